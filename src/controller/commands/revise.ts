import { changedPaths, type PullRequest } from "../../github/pulls.ts";
import type { Task } from "../../ledger/task.ts";
import { aboutPullRequest } from "../../pipeline/prompts/pull-request.ts";
import { OrchError } from "../../protocol/problem.ts";
import { missingText } from "../../state-machine/problems.ts";
import { readConfig } from "../config.ts";
import { startTask } from "../decide/adapter.ts";
import { followUp } from "../decide/follow-up.ts";
import { happenedBefore } from "../decide/label.ts";
import { ownerOf } from "../decide/pulls.ts";
import { openPullOf, send, type Call, type Command } from "./command.ts";

export const revise: Command = {
  name: "revise",
  arguments: "<feedback>",
  permission: "write",
  help: "On an issue, ask for a new plan. On a pull request, ask for another commit; on a person's, that is planned first.",
  async handle(call) {
    const { context, author, text, pull } = call;
    if (text === "") throw OrchError.of(missingText("/orch revise <feedback>"));
    if (!pull) return send(call, { kind: "revise", feedback: text });
    if (!(await ownerOf(context, pull))) return planCommit(call, openPullOf(call));
    return send(call, (task) => followUp(context, task, [{ by: author, source: "comment", text }]));
  },
};

/** Each commit to a person's pull request is a task of its own, with a plan of its own. */
async function planCommit(call: Call, pull: PullRequest): Promise<Task | null> {
  const { context, author, cause, text, writtenAt } = call;
  const { remote } = context;
  const { task, nextId } = await context.latestTask();
  const isOld = task && (task.causes.includes(cause) || happenedBefore(writtenAt, task.updatedAt));
  if (isOld || (task && !["closed", "cancelled"].includes(task.phase)))
    return send(call, { kind: "revise", feedback: text });
  // What was cancelled must not come back with the next request.
  if (task) await context.record(task.id, task, () => [{ type: "task_closed", outcome: "abandoned" }]);

  const { branch } = pull.head;
  const shared = [remote.defaultBranch, (await readConfig(remote)).config.pulls.base];
  if (pull.fromFork || shared.includes(branch) || branch.startsWith("orch/")) {
    throw new OrchError(
      "foreign_pull",
      pull.fromFork
        ? "This pull request comes from a fork, and Orch pushes nothing to a fork."
        : `This pull request comes from ${branch}, which is no branch of its own, so Orch pushes nothing to it.`,
      "Comment `/orch check` to run the gates on it, or open an issue and add the label `orch:run`.",
    );
  }
  const feedback = [aboutPullRequest(await changedPaths(remote, pull.number)), text];
  return startTask(context, nextId, { by: author, cause, target: { branch, direct: true }, feedback });
}
