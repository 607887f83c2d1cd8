// Which branch a task is for, and which commit its work starts from.
import { CONFIG_PATH } from "../../config/schema.ts";
import { branchHead, mergeBase } from "../../github/git.ts";
import { readPull } from "../../github/pulls.ts";
import type { Remote } from "../../github/remote.ts";
import { isBaseSettled, openFollowUps, type Target, type Task } from "../../ledger/task.ts";
import type { Base } from "../../pipeline/requests.ts";
import { OrchError, type Problem } from "../../protocol/problem.ts";
import type { CodeEffect } from "../../state-machine/signals.ts";
import type { CodingInputs } from "../../state-machine/steps.ts";
import type { RepoConfig } from "../config.ts";
import { branchOf } from "../names.ts";

/** The branch that a new plan must be for. It is undefined while the config may still choose. */
export function chosenBranch(remote: Remote, task: Task | null, named?: Target | null): string | undefined {
  return task && isBaseSettled(task) ? baseBranchOf(remote, task) : (named ?? task?.target)?.branch;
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
  { proposal, followUps = [], rebase }: CodeEffect,
  current: RepoConfig,
): Promise<CodingInputs["start"]> {
  // A person can point a pull request at another branch.
  const pull = task.pull && (await readPull(remote, task.pull.number));
  const tip = await tipOf(remote, pull?.base.branch ?? baseBranchOf(remote, task), current);
  const last = task.approvedWork?.revision === proposal.revision ? task.approvedWork : null;
  const unpushed =
    rebase ?? (!pull && last?.kind === "rework" && last.catch_up === "rebase" ? last.head : null);
  if (unpushed) return { ...tip, head: unpushed, catch_up: "rebase" };
  const branch = branchOf(task.id);
  const head = task.target?.direct ? null : (await branchHead(remote, branch))?.id;
  if (!head) return { ...tip, head: null };
  if (!pull && !task.commits.some(({ commit }) => commit === head))
    return { obstacle: branchTaken(branch).problem };

  const base = await mergeBase(remote, tip.base, head);
  const open = [...openFollowUps(task), ...followUps];
  // An update that could not be made must not hold up what is asked after it.
  if (open.at(-1)?.source !== "update") return { ...tip, base, head };
  if (base !== tip.base) return { ...tip, head, catch_up: "merge" };
  const isAllDone = last && open.every(({ source }) => source === "update");
  return isAllDone ? { obstacle: upToDate(tip.branch ?? remote.defaultBranch) } : { ...tip, head };
}

export function upToDate(base: string): Problem {
  return {
    code: "nothing_to_update",
    message: `The pull request already holds all of ${base}.`,
    next: "Review it, or comment `/orch revise <feedback>` on it for another change.",
  };
}

export function branchTaken(branch: string): OrchError {
  return new OrchError(
    "branch_taken",
    `The branch ${branch} holds a commit that Orch did not make, and Orch never overwrites one.`,
    "Finish the work on that branch by hand, or rename or delete it and comment `/orch retry`.",
  );
}
