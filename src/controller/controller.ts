import { isTransient } from "../github/errors.ts";
import type { Remote } from "../github/remote.ts";
import type { Task } from "../ledger/task.ts";
import { messageOf, problemOf } from "../protocol/problem.ts";
import { redact, redactDeep } from "../protocol/redact.ts";
import { problemText } from "../report/replies.ts";
import { Context, type Host } from "./context.ts";
import { onCommand } from "./decide/command.ts";
import { onFailedRun } from "./decide/failed-ci.ts";
import { onReview } from "./decide/follow-up.ts";
import { onLabel } from "./decide/label.ts";
import { waitingTasks } from "./decide/limits.ts";
import { onMergeGroup } from "./decide/merge-queue.ts";
import { catchUp } from "./decide/observe.ts";
import { onPull, onRerun } from "./decide/pulls.ts";
import { readNodeMarker, threadOf } from "./names.ts";
import { reply } from "./publish/comments.ts";
import { reconcile } from "./publish/reconcile.ts";
import { taskEvent, type GitHubEvent } from "./receive/events.ts";

const MAX_TRIES = 4;

/** `failed` has been explained in a comment. `interrupted` was an outage, and is worth another try. */
export type Handling = "done" | "failed" | "interrupted";

/** Records what an event means for its task, then makes GitHub agree. Never throws. */
export async function handle(host: Host, remote: Remote, event: GitHubEvent): Promise<Handling> {
  const context = new Context(host, remote, event.thread);
  const handled = await inTurn(context, event);
  if (context.index) await wake(host, remote, waitingTasks(context.index));
  // A push with the job's own token starts no workflow, so nothing else would report on the new head.
  if (context.task?.outcome === "applied" && context.written.has(context.task.head))
    return handle(host, remote, { kind: "pull", thread: event.thread });
  const epic = epicConcerned(context, event);
  // An epic is older than its parts, so this cannot go round in a circle.
  if (handled !== "done" || epic === null || epic > event.thread) return handled;
  return handle(host, remote, { kind: "changed", thread: epic });
}

/** The issue of the epic that has to hear of what was done. */
function epicConcerned({ task, written }: Context, event: GitHubEvent): number | null {
  if (task?.kind === "acceptance")
    return written.size > 0 && event.kind === "side_task" ? event.thread : null;
  const marked = written.size > 0 ? readNodeMarker(task?.step?.pack.issue.body) : null;
  const epic = marked ? threadOf(marked.epic) : event.kind === "changed" ? event.epic : undefined;
  return epic === undefined || epic === event.thread ? null : epic;
}

/** Lets waiting tasks start, until one has to go on waiting. */
export async function wake(host: Host, remote: Remote, waiting: readonly string[]): Promise<void> {
  for (const event of waiting.flatMap((task) => taskEvent(task) ?? [])) {
    const context = new Context(host, remote, event.thread);
    await inTurn(context, event);
    if (context.task?.waiting) return;
  }
}

function inTurn(context: Context, event: GitHubEvent): Promise<Handling> {
  const { host, remote } = context;
  return host.turns.take(`thread ${remote.id} ${event.thread}`, async () => {
    for (let tries = 1; ; tries++) {
      try {
        const task = await record(context, event);
        context.task = task;
        if (task) await reconcile(context, task);
        return "done";
      } catch (error) {
        if (!isOutage(error) || tries === MAX_TRIES) return report(context, error);
        await host.clock.sleep(1000 * 2 ** tries);
        context.forget();
        context.resuming = true;
      }
    }
  });
}

async function record(context: Context, event: GitHubEvent): Promise<Task | null> {
  switch (event.kind) {
    case "labelled":
      return onLabel(context);
    case "command":
      return onCommand(context, event.comment);
    case "changed":
      return catchUp(context, (await context.latestTask()).task);
    case "side_task":
      return catchUp(context, await context.ledger.load(event.task));
    case "pull":
      return onPull(context);
    case "reviewed":
      return onReview(context);
    case "queued":
      return onMergeGroup(context, event.branch);
    case "rerun":
      return onRerun(context, event.commit);
    case "ci_failed":
      return onFailedRun(context, event.run);
  }
}

/** A ledger that other writers keep busy passes as an outage does, and is nothing that a person could mend. */
function isOutage(error: unknown): boolean {
  return isTransient(error) || problemOf(error).code === "ledger_busy";
}

/** The last resort, for failures that could not be recorded. An outage needs no comment: the sweep heals it. */
async function report(context: Context, error: unknown): Promise<Handling> {
  const { host, remote, thread } = context;
  const log = (failure: unknown, message: string) => {
    const detail = redact((failure instanceof Error && failure.stack) || messageOf(failure));
    host.log.error({ repository: remote.url, task: `${thread.number}`, error: detail }, message);
  };
  log(error, "Could not handle an event");
  if (isOutage(error)) return "interrupted";
  if (thread.number === 0) return "failed";
  const problem = redactDeep(problemOf(error));
  await reply(context, `fault:${problem.code}`, problemText(problem)).catch((failure: unknown) =>
    log(failure, "Could not report a failure"),
  );
  return "failed";
}
