import { TooLate } from "../../github/client.ts";
import { writableUntil } from "../../github/remote.ts";
import { cancelRun, dispatchRun, findRun } from "../../github/runs.ts";
import { approvedEpic } from "../../ledger/epic.ts";
import { stopped, type Fact } from "../../ledger/facts.ts";
import { runningStep, type Step, type Task } from "../../ledger/task.ts";
import { isTaskFault } from "../../state-machine/advance.ts";
import type { Context } from "../context.ts";
import { observeEpic } from "../decide/observe-epic.ts";
import { reportPending } from "./checks.ts";
import { closeAccepted, openChosen, writeSubIssues } from "./epic.ts";
import { publish } from "./pull-request.ts";
import { reportEnding, showWaiting } from "./side-tasks.ts";
import { showTask } from "./views.ts";

/** How long an event's writer has to do what is pending. After that it is presumed dead, and anyone may. */
const LEASE_MS = 5 * 60_000;
/** A rate limit can hold a writer up for longer. It stops writing well before then, and renews its lease. */
const WRITING_MS = 3.5 * 60_000;
const MAX_ROUNDS = 50;
/** How long an event's writer has to update the comments and labels alone. */
const SHOWING_MS = 2 * 60_000;

/** After these, publishing the same commit again can work. */
const KEEPS_PATCH = ["push_refused", "check_refused", "pull_refused", "branch_taken"];

/** Makes GitHub agree with the task: carries out what is due, then updates the comments and labels. */
export async function reconcile(context: Context, recorded: Task): Promise<void> {
  const { written, remote } = context;
  let task = recorded;

  // The first status comment is made before any worker starts, so that no two replicas race to make it.
  const isNew = task.kind === "issue" && context.opened.has(task.id) && task.pending !== null;
  if (isNew) await showTask(context, task);
  task = await doPending(context, task);

  if (task.phase === "coordinating" && !task.pending) task = await coordinate(context, task);

  // A worker whose answer is no longer wanted would still spend money.
  if (task.abandoned && written.has(task.abandoned.event)) await cancelRun(remote, task.abandoned.runId);
  if (isNew && task.phase === "planning") return;
  // Two replicas can both have written to a task. Only the last one shows it, or else both would post.
  const isOurs = written.has(task.head) || context.host.clock.now() - task.updatedAt >= SHOWING_MS;
  if (isOurs) await show(context, task);
}

async function doPending(context: Context, recorded: Task): Promise<Task> {
  const { written, host } = context;
  let task = recorded;
  for (let round = 0; round < MAX_ROUNDS && task.pending && task.step; round++) {
    const { pending, step } = task;
    const isOwn = written.has(pending.event);
    if (host.clock.now() - pending.since >= (isOwn ? WRITING_MS : LEASE_MS)) {
      task = await context.record(task.id, task, (it) =>
        it.pending?.event === pending.event ? [{ type: "work_resumed" }] : [],
      );
      context.resuming = true;
      continue;
    }
    if (!isOwn) break;
    const due = task;
    try {
      task = await context.until(pending.since + WRITING_MS, () => carryOut(context, due, step));
      if (task.pending?.event === pending.event) break;
    } catch (error) {
      if (!(error instanceof TooLate)) throw error;
    }
  }
  return task;
}

/** A command has only set the stage. The turn that follows says what starts. */
async function coordinate(context: Context, recorded: Task): Promise<Task> {
  const isFresh = context.written.has(recorded.head);
  const task = isFresh
    ? await context.record(recorded.id, recorded, (it) => observeEpic(context, it))
    : recorded;
  const epic = approvedEpic(task);
  if (!epic || task.phase !== "coordinating") return task;
  for (const chosen of await openChosen(context, task, epic)) await reconcile(context, chosen);
  return closeAccepted(context, task, epic);
}

async function show(context: Context, task: Task): Promise<void> {
  if (task.kind !== "issue") {
    if (task.waiting) await showWaiting(context, task, task.waiting);
    return;
  }
  await showTask(context, task);
  // Another replica may have moved the task meanwhile, and then this one has overwritten newer words.
  const latest = await context.ledger.load(task.id);
  if (!latest || latest.length <= task.length) return;
  context.forget();
  await showTask(context, latest, { statusOnly: true });
}

async function carryOut(context: Context, task: Task, step: Step): Promise<Task> {
  const { unpublished, pending } = task;
  // A commit that was made earlier may have been published in part.
  if (unpublished && !context.written.has(unpublished.ledgerHead)) context.resuming = true;
  let facts: Fact[];
  try {
    if (runningStep(task)) {
      if (task.kind === "check") await reportPending(context, task);
      return await dispatch(context, task, step);
    }
    const epic = approvedEpic(task);
    if (epic) facts = [await writeSubIssues(context, task, epic)];
    else if (unpublished) facts = await publish(context, task, step, unpublished);
    else facts = [await reportEnding(context, task, step)];
  } catch (error) {
    // A side task that cannot even report its failure stays due, for the sweep.
    if (!isTaskFault(error) || task.problem) throw error;
    facts = [stopped(error.problem, KEEPS_PATCH.includes(error.problem.code))];
  }
  return context.record(task.id, task, (current) => (current.pending?.event === pending?.event ? facts : []));
}

/** Starts the step's worker, unless an earlier try already has, and records which run it is. */
async function dispatch(context: Context, task: Task, step: Step): Promise<Task> {
  const { remote } = context;
  const earlier = context.resuming ? await findRun(remote, task.id, step.id, step.requestedAt) : null;
  // The job's checkout has every branch, but neither the commits of forks nor one that was never pushed.
  const { pack } = step;
  const isOnNoBranch =
    (pack.kind === "check" && pack.from_fork) || (pack.kind === "rework" && pack.catch_up === "rebase");
  const commit = isOnNoBranch ? pack.head : undefined;
  const run = earlier ?? (await dispatchRun(remote, { task: task.id, step: step.id, commit }));
  // Without its id, the run is found by its name when it ends.
  if (!run) return task;

  const after = await context.record(task.id, task, (current) => {
    const running = runningStep(current);
    return running?.id === step.id && !running.run
      ? [{ type: "step_dispatched", step: step.id, run_id: run.id, url: run.url }]
      : [];
  });
  if (after.step?.run?.id !== run.id) await cancelRun(writableUntil(remote, Infinity), run.id);
  return after;
}
