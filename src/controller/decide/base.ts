// Which branch a task is for, and which commit its work starts from.
import { CONFIG_PATH } from "../../config/schema.ts";
import { branchHead, mergeBase } from "../../github/git.ts";
import { readPull } from "../../github/pulls.ts";
import type { Remote } from "../../github/remote.ts";
import { openFollowUps, type Target, type Task } from "../../ledger/task.ts";
import type { Base } from "../../pipeline/requests.ts";
import { OrchError } from "../../protocol/problem.ts";
import type { CodeEffect } from "../../state-machine/signals.ts";
import type { CodingInputs } from "../../state-machine/steps.ts";
import type { RepoConfig } from "../config.ts";
import { branchOf } from "../names.ts";

/** The branch that a new plan must be for. It is undefined while the config may still choose. */
export function chosenBranch(remote: Remote, task: Task | null, named?: Target | null): string | undefined {
  const hasBegun = task && (task.commits.length > 0 || task.epic?.approved);
  return hasBegun ? baseBranchOf(remote, task) : (named ?? task?.target)?.branch;
}

/** The branch that the task's last step was for. */
export function baseBranchOf(remote: Remote, task: Task): string {
  return task.step?.pack.branch ?? remote.defaultBranch;
}

/** A branch as it is now; by default, the one that the config was read from. */
export async function tipOf(
  remote: Remote,
  branch: string | undefined,
  { commit }: RepoConfig,
): Promise<Base> {
  if (branch === undefined || branch === remote.defaultBranch) return { base: commit };
  const head = await branchHead(remote, branch);
  if (head) return { base: head.id, branch, config_commit: commit };
  throw new OrchError(
    "no_such_branch",
    `This repository has no branch named ${branch}, which the work was to start from.`,
    `Comment \`/orch run --base <branch>\` with the right name, or correct pulls.base in ${CONFIG_PATH} and comment \`/orch retry\`.`,
  );
}

/** With a pull request, work goes on from its head, whoever pushed that. */
export async function startingPoint(
  remote: Remote,
  task: Task,
  { followUps = [], rebase }: CodeEffect,
  current: RepoConfig,
): Promise<CodingInputs["start"]> {
  // A person can point a pull request at another branch.
  const pull = task.pull && (await readPull(remote, task.pull.number));
  const tip = await tipOf(remote, pull?.base.branch ?? baseBranchOf(remote, task), current);
  if (rebase) return { ...tip, head: rebase, catch_up: "rebase" };
  const branch = branchOf(task.id);
  const head = task.target?.direct ? null : (await branchHead(remote, branch))?.id;
  if (!head) return { ...tip, head: null };
  if (!pull && !task.commits.some(({ commit }) => commit === head))
    return { obstacle: branchTaken(branch).problem };

  const base = await mergeBase(remote, tip.base, head);
  const wantsUpdate = [...openFollowUps(task), ...followUps].some(({ source }) => source === "update");
  return wantsUpdate && base !== tip.base ? { ...tip, head, catch_up: "merge" } : { ...tip, base, head };
}

export function branchTaken(branch: string): OrchError {
  return new OrchError(
    "branch_taken",
    `The branch ${branch} holds a commit that Orch did not make, and Orch never overwrites one.`,
    "Finish the work on that branch by hand, or rename or delete it and comment `/orch retry`.",
  );
}
