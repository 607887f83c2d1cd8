import { stopped, type Fact } from "../../ledger/facts.ts";
import type { Task } from "../../ledger/task.ts";
import { OrchError } from "../../protocol/problem.ts";
import { cancelRun } from "../github/runs.ts";
import { dispatch } from "./dispatch.ts";
import { publish } from "./publish.ts";
import type { Session } from "./session.ts";
import { showTask } from "./views.ts";

/** How long an event's writer has to act on it alone. After that it is presumed dead, and anyone may. */
const LEASE_MS = 2 * 60_000;

/** After these, publishing the same commit again can work. */
const KEEPS_PATCH = ["push_refused", "check_refused", "pull_refused", "branch_taken"];

/** Makes GitHub agree with the task: carries out what is due, then updates the comments and labels. */
export async function reconcile(session: Session, recorded: Task): Promise<void> {
  const expired = (since: number) => session.host.clock.now() - since >= LEASE_MS;
  let task = recorded;

  const { duty } = task;
  if (duty && !session.written.has(duty.event) && expired(duty.since)) {
    task = await session.record(task.id, task, (it) =>
      it.duty?.event === duty.event ? [{ type: "work_resumed" }] : [],
    );
    session.resuming = true;
  }
  if (task.duty && session.written.has(task.duty.event)) task = await carryOut(session, task);

  if (session.written.size > 0) await cancelAbandonedRuns(session, task);
  if (session.written.size > 0 || expired(task.updatedAt)) await showTask(session, task);
}

async function carryOut(session: Session, task: Task): Promise<Task> {
  const { step, delivery, duty } = task;
  if (!step) return task;
  // A delivery that this session did not commit may have been published in part.
  if (delivery && !session.written.has(delivery.ledgerHead)) session.resuming = true;
  let fact: Fact;
  try {
    if (!delivery) return await dispatch(session, task, step);
    fact = await publish(session, task, step, delivery);
  } catch (error) {
    if (!(error instanceof OrchError) || error.problem.code.startsWith("ledger_")) throw error;
    fact = stopped(error.problem, KEEPS_PATCH.includes(error.problem.code));
  }
  return session.record(task.id, task, (current) => (current.duty?.event === duty?.event ? [fact] : []));
}

/** A worker whose answer is no longer wanted would still spend money. */
async function cancelAbandonedRuns({ remote, written }: Session, task: Task): Promise<void> {
  if (task.abandoned && written.has(task.abandoned.event)) await cancelRun(remote, task.abandoned.runId);
}
