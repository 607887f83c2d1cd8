// What a slash command is, and what its handler can call.
import type { PullRequest } from "../../github/pulls.ts";
import type { Comment } from "../../github/thread.ts";
import type { Fact } from "../../ledger/facts.ts";
import type { Task } from "../../ledger/task.ts";
import type { StepInputs } from "../../pipeline/requests.ts";
import { OrchError } from "../../protocol/problem.ts";
import { problemText } from "../../report/replies.ts";
import type { Signal } from "../../state-machine/signals.ts";
import { Context } from "../context.ts";
import { NO_ISSUE } from "../decide/adapter.ts";
import { inputsOf } from "../decide/inputs.ts";
import { happenedBefore } from "../decide/label.ts";
import { steer } from "../decide/observe.ts";
import { ownerOf } from "../decide/pulls.ts";
import { sideTaskId } from "../names.ts";
import { showTask } from "../publish/views.ts";
import type { CommandComment } from "../receive/events.ts";

export interface Command {
  name: string;
  /** What may follow the name, as the help shows it. */
  arguments?: string;
  permission: "write" | "anyone";
  help: string;
  /** Gives the Markdown of a reply, or the task that GitHub must now agree with. An `OrchError` declines. */
  handle(call: Call): Promise<string | Task | null>;
}

/** One use of a command. */
export interface Call extends CommandComment {
  context: Context;
  byWriter: boolean;
  /** Marks the facts that this comment leads to, so that a second delivery changes nothing. */
  cause: string;
  /** The pull request that it was given in, if any. */
  pull: PullRequest | null;
  /** Of the thread that it was given in. Read for writers only. */
  comments: readonly Comment[];
  commands: readonly Command[];
  reply(markdown: string): Promise<void>;
}

/** A command may be written just after the label, and before Orch has opened the task. */
const LABEL_LAG_MS = 60_000;

export async function findTask({ context, pull }: Call): Promise<Task | null> {
  return (pull && (await ownerOf(context, pull))) ?? (await context.latestTask()).task;
}

export async function taskOf(call: Call): Promise<Task> {
  const task = await findTask(call);
  if (task) return task;
  if (!call.pull) {
    throw new OrchError(
      "no_task",
      "Orch has no task for this issue.",
      "Add the label `orch:run` to get a plan.",
    );
  }
  throw new OrchError(
    "foreign_pull",
    "Orch did not open this pull request, so it has no task here.",
    "Comment `/orch check` to run the gates on it, or `/orch revise <feedback>` to have a commit planned for it.",
  );
}

export function openPullOf({ pull }: Call): PullRequest {
  if (!pull) {
    throw new OrchError(
      "wrong_thread",
      "This command works only on a pull request.",
      "Write it as a comment on the pull request.",
    );
  }
  if (pull.state === "open") return pull;
  throw new OrchError("closed_pull", "This pull request is closed.", "Reopen it first.");
}

export function expectIssue({ pull }: Call): void {
  if (pull)
    throw new OrchError(
      "wrong_thread",
      "This command works only on an issue.",
      "Write it as a comment on the issue.",
    );
}

/** Whether the command says to go on although the tests cannot run on the base. */
export function saysAnyway({ text }: Call): boolean {
  return /^-{0,2}anyway\W*$/i.test(text.split("\n")[0] ?? "");
}

/** Puts a signal through the state machine for the thread's task, and replies if it is declined. */
export async function send(call: Call, wanted: Signal | ((task: Task) => Promise<Signal>)): Promise<Task> {
  const { context, cause, name, commentId, writtenAt } = call;
  const task = await taskOf(call);
  const isDone = (it: Task) =>
    it.causes.includes(cause) || happenedBefore(writtenAt, it.openedAt - LABEL_LAG_MS);
  if (isDone(task)) return task;
  if (!(await context.threadOf(task).issue())) throw OrchError.of(NO_ISSUE);

  const signalFor = async (current: Task) => {
    if (isDone(current)) return null;
    const signal = typeof wanted === "function" ? await wanted(current) : wanted;
    // Deliveries come in any order, and an earlier command must not undo a later one.
    const isLate = current.causes.some((it) => Number(/^comment:(\d+)$/.exec(it)?.[1]) > commentId);
    if (!isLate || signal.kind === "approve") return signal;
    const message = "This command reached Orch only after a later one had been carried out.";
    throw new OrchError("superseded", message, "Give it again if you still mean it.");
  };
  const { after, declined } = await steer(context, task, name, signalFor, cause);
  // The reply says that the plan's comment has been restored.
  if (declined?.code === "plan_edited") await showTask(context, after);
  if (declined) await call.reply(problemText(declined));
  return after;
}

/** Opens a side task of one step, which changes nothing and answers in one comment. */
export async function startSideTask(
  { context, commentId, author }: Call,
  kind: "question" | "dry_run",
  requestOf: (inputs: StepInputs) => Fact,
): Promise<Task | null> {
  const { thread } = context;
  const id = sideTaskId(kind === "question" ? "ask" : "plan", thread.number, commentId);
  const issue = await thread.issue();
  const existing = await context.ledger.load(id);
  if (existing || !issue) return existing;
  const step = requestOf(await inputsOf(context, thread, issue));
  return context.open(id, [{ type: "task_opened", by: author, kind }, step]);
}
