import { explainRefusal, isTransient } from "../../github/errors.ts";
import { branchHead, isAncestor, listFolder, pushBranch } from "../../github/git.ts";
import type { Remote } from "../../github/remote.ts";
import type { OwnCommit, Task } from "../../ledger/task.ts";
import type { StepPack } from "../../protocol/pack.ts";
import { OrchError } from "../../protocol/problem.ts";
import { baseBranchOf, branchTaken } from "../decide/base.ts";

/**
 * Moves the branch to the commit, and never by force. GitHub takes a new branch for a change of workflows if
 * those of its base have changed since, which no token of Orch's may make.
 */
export async function push(
  remote: Remote,
  task: Task,
  pack: StepPack,
  { branch, commit }: OwnCommit,
): Promise<"pushed" | "workflows_moved"> {
  const from =
    pack.kind === "rework" && pack.catch_up !== "rebase" ? pack.head : task.target?.direct ? pack.base : null;
  // GitHub asks only for a fast-forward, which would bring back a commit that a person has just dropped.
  if (from !== null && (await holdsAlready(remote, branch, commit, from))) return "pushed";
  try {
    await pushBranch(remote, branch, commit, from !== null);
    return "pushed";
  } catch (error) {
    if (isTransient(error)) throw error;
    if (await holdsAlready(remote, branch, commit, from)) return "pushed";
    const haveMoved = await workflowsDiffer(remote, from ?? pack.base, baseBranchOf(remote, task));
    if (haveMoved && from === null) return "workflows_moved";
    const byHand = `gh api -X PATCH repos/${remote.at.owner}/${remote.at.repo}/git/refs/heads/${encodeURI(branch)} -f sha=${commit}`;
    const next = haveMoved
      ? `The base branch has changed a workflow file, and Orch's token may not push that. The commit is kept: push it with \`${byHand}\`, then comment \`/orch retry\`.`
      : "The patch is kept. Change the rule that stands in the way, then comment `/orch retry`.";
    return explainRefusal("push_refused", `push to ${branch}`, next)(error);
  }
}

/** False if the branch is still at `from`, where null means that it does not exist. It throws if someone has moved it. */
async function holdsAlready(
  remote: Remote,
  branch: string,
  commit: string,
  from: string | null,
): Promise<boolean> {
  const head = (await branchHead(remote, branch))?.id ?? null;
  if (head === from) return false;
  if (head && (await isAncestor(remote, commit, head))) return true;
  if (from === null) throw branchTaken(branch);
  throw new OrchError(
    "branch_moved",
    `Someone changed the branch ${branch} while Orch was working, so Orch's commit was not pushed.`,
    "Comment `/orch retry` to make the change again on top of theirs.",
  );
}

async function workflowsDiffer(remote: Remote, one: string, other: string): Promise<boolean> {
  const idAt = async (ref: string) =>
    (await listFolder(remote, ref, ".github")).find(({ name }) => name === "workflows")?.sha;
  return (await idAt(one)) !== (await idAt(other));
}
