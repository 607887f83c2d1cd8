// More work on a pull request of Orch's, under the contract that was approved.
import { changeRequests, lineComments, readPull } from "../../github/pulls.ts";
import { byWriters } from "../../github/thread.ts";
import type { Task } from "../../ledger/task.ts";
import { problemText } from "../../report/replies.ts";
import type { FollowUpRequest, Signal } from "../../state-machine/signals.ts";
import type { Context } from "../context.ts";
import { reply, withKey } from "../publish/comments.ts";
import { steer } from "./observe.ts";
import { ownerOf } from "./pulls.ts";

const MAX_LINE_COMMENTS = 50;

/** What people ask for comes with the line comments that the task has not seen. */
export async function followUp(
  context: Context,
  task: Task,
  requests: readonly FollowUpRequest[],
): Promise<Signal> {
  const fromPeople = requests.some(({ source }) => source !== "ci");
  const lines = fromPeople && task.pull ? await newLineComments(context, task, task.pull.number) : [];
  return { kind: "follow_up", requests: [...requests, ...lines] };
}

async function newLineComments({ remote }: Context, task: Task, pull: number): Promise<FollowUpRequest[]> {
  const fresh = (await lineComments(remote, pull)).filter(({ id }) => !task.causes.includes(`line:${id}`));
  return (await byWriters(remote, fresh.slice(-MAX_LINE_COMMENTS))).map(({ id, author, place, body }) => ({
    cause: `line:${id}`,
    by: author,
    source: "review",
    text: `At ${place}: ${body}`,
  }));
}

/** Records the requests that the task has not seen, or says in the pull request why it cannot. */
export async function requestFollowUp(
  context: Context,
  task: Task,
  pull: number,
  requests: readonly FollowUpRequest[],
): Promise<Task> {
  const thread = context.threadAt(pull);
  const key = `declined:${requests.at(-1)?.cause}`;
  const unseen = (it: Task) => requests.filter(({ cause = "" }) => !it.causes.includes(cause));
  // While a patch is being published, the request is left for the sweep.
  if (unseen(task).length === 0 || task.phase === "publishing") return task;
  if (withKey(context, await thread.comments(), key).length > 0) return task;

  const { after, declined } = await steer(context, task, "revise", async (current) =>
    unseen(current).length > 0 ? followUp(context, current, unseen(current)) : null,
  );
  if (declined) await reply(context, key, problemText(declined), thread);
  return after;
}

export async function onReview(context: Context): Promise<Task | null> {
  const { remote, thread } = context;
  const task = await ownerOf(context, await readPull(remote, thread.number));
  if (!task || task.pull?.number !== thread.number) return null;
  const reviews = await byWriters(remote, await changeRequests(remote, thread.number));
  const requests = reviews.map(({ id, author, body }): FollowUpRequest => ({
    cause: `review:${id}`,
    by: author,
    source: "review",
    text: body || "Make the changes that the line comments ask for.",
  }));
  return requestFollowUp(context, task, thread.number, requests);
}
