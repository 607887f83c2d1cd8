// Who is told of a task, and in which thread.
import type { Comment } from "../../github/thread.ts";
import type { Task } from "../../ledger/task.ts";
import type { Context } from "../context.ts";
import { isPerson, whoAsked } from "../who-asked.ts";

/** What last moved the task. Line comments only come along with a review or a command. */
function lastCause({ causes }: Task): string | undefined {
  return causes.findLast((cause) => !cause.startsWith("line:"));
}

function lastCommand(task: Task, comments: readonly Comment[]): Comment | undefined {
  const cause = lastCause(task);
  return comments.find(({ id }) => cause === `comment:${id}`);
}

/** Whether the latest work was asked for in the pull request. `comments` are those of the issue. */
export function wasAskedOnPull(task: Task, comments: readonly Comment[]): boolean {
  const cause = lastCause(task);
  return cause !== undefined && !cause.startsWith("label:") && !lastCommand(task, comments);
}

/** Whoever asked for the task, and whoever gave its latest command. */
export async function peopleOnIssue(
  context: Context,
  task: Task,
  comments: readonly Comment[],
): Promise<string[]> {
  const asker = (await whoAsked(context, task)) ?? undefined;
  return [...new Set([asker, lastCommand(task, comments)?.author].filter(isPerson))];
}

/** Whoever asked for the follow-up. If CI did, it is whoever asked for the task. */
export async function peopleOnPull(
  context: Context,
  task: Task,
  comments: readonly Comment[],
): Promise<string[]> {
  const followUp = task.followUps.at(-1);
  const candidates = [
    lastCommand(task, comments)?.author,
    followUp?.source === "ci" ? undefined : followUp?.by,
  ];
  const person = candidates.find(isPerson) ?? (await whoAsked(context, task));
  return person ? [person] : [];
}
