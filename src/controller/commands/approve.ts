import type { Task } from "../../ledger/task.ts";
import type { Problem } from "../../protocol/problem.ts";
import { isIntact, withKey } from "../publish/comments.ts";
import { offerView } from "../publish/views.ts";
import { send, type Call, type Command } from "./command.ts";

export const approve: Command = {
  name: "approve",
  permission: "write",
  help: "Approve the current plan and start the work.",
  handle: (call) =>
    send(call, async (task) => ({
      kind: "approve",
      by: call.author,
      objection: await objectionTo(call, task),
    })),
};

/** An approval holds only for a plan that its author could read, in the words that Orch wrote. */
async function objectionTo(call: Call, task: Task): Promise<Problem | null> {
  const { context, commentId, writtenAt } = call;
  const thread = context.threadOf(task);
  const comments = call.pull ? await thread.comments() : call.comments;
  const written = await offerView(context, task, comments);
  if (!written) return null;
  const [shown] = withKey(context, comments, written.key);
  const next = "Read the current plan, then comment `/orch approve` again.";
  if (!shown || commentId < shown.id || writtenAt < shown.createdAt) {
    const message = "This approval was written before the current plan was posted.";
    return { code: "stale_approval", message, next };
  }
  if (writtenAt >= shown.updatedAt && (await isIntact(thread, shown, written))) return null;
  const message =
    "The plan's comment was edited, so you may have read something that Orch did not write. Orch has restored it.";
  return { code: "plan_edited", message, next };
}
