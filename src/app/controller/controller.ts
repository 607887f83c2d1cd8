import type { Task } from "../../ledger/task.ts";
import { messageOf, problemOf } from "../../protocol/problem.ts";
import { redact, redactDeep } from "../../protocol/redact.ts";
import { problemText } from "../../report/replies.ts";
import { isTransient } from "../github/errors.ts";
import type { Remote } from "../github/remote.ts";
import { reply } from "./comments.ts";
import { onLabel } from "./label.ts";
import { observe } from "./observe.ts";
import { onOrder } from "./orders.ts";
import { reconcile } from "./reconcile.ts";
import { Session, type Host } from "./session.ts";
import type { Signal } from "./signal.ts";

const MAX_TRIES = 4;

/** Records what a signal means for its task, then makes GitHub agree. Never throws. */
export function handle(host: Host, remote: Remote, signal: Signal): Promise<void> {
  return host.turns.take(`issue ${remote.id} ${signal.issue}`, async () => {
    const session = new Session(host, remote, signal.issue);
    for (let tries = 1; ; tries++) {
      try {
        const task = await record(session, signal);
        if (task) await reconcile(session, task);
        return;
      } catch (error) {
        if (!isTransient(error) || tries === MAX_TRIES) return report(session, error);
        await host.clock.sleep(1000 * 2 ** tries);
        session.restart();
      }
    }
  });
}

async function record(session: Session, signal: Signal): Promise<Task | null> {
  switch (signal.kind) {
    case "labelled":
      return onLabel(session);
    case "order":
      return onOrder(session, signal.order);
    case "changed": {
      const { task } = await session.latestTask();
      return task && session.record(task.id, task, (current) => observe(session, current));
    }
  }
}

/** The last resort, for failures that could not be recorded. An outage needs no comment: the sweep heals it. */
async function report(session: Session, error: unknown): Promise<void> {
  const log = (failure: unknown, message: string) => {
    const detail = redact((failure instanceof Error && failure.stack) || messageOf(failure));
    session.host.log.error(
      { repository: session.remote.url, task: `${session.thread.number}`, error: detail },
      message,
    );
  };
  log(error, "Could not handle an event");
  if (isTransient(error)) return;
  const problem = redactDeep(problemOf(error));
  await reply(session, `fault:${problem.code}`, problemText(problem)).catch((failure: unknown) =>
    log(failure, "Could not report a failure"),
  );
}
