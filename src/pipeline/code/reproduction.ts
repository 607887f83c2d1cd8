// Keeps the approved test in every patch, whatever the coder does.
import type { FileVersion } from "../../protocol/change.ts";
import type { Reproduction } from "../../protocol/contract.ts";
import { OrchError } from "../../protocol/problem.ts";
import { forkPoint, mergeTrees } from "../../workspace/git/history.ts";
import type { Repository } from "../../workspace/git/repository.ts";
import { applyPatch } from "../patch/apply.ts";
import { textOf } from "../patch/encoding.ts";

/** The files of the reproduction, as the approval leaves them on `base`. */
export async function approvedFiles(
  repo: Repository,
  base: string,
  reproduction: Reproduction | undefined,
): Promise<FileVersion[]> {
  if (!reproduction) return [];
  const applied = await applyPatch(repo, base, reproduction.diff);
  const tree = "tree" in applied ? applied.tree : await mergedInto(repo, base, reproduction);
  if (!tree) {
    throw new OrchError(
      "reproduction_outdated",
      `The approved test no longer fits ${reproduction.paths.join(", ")}, which has changed since the plan.`,
      "Revise the plan, to get a test for the code as it is now.",
    );
  }
  const files = await Promise.all(reproduction.paths.map((path) => repo.readFile(tree, path)));
  return files.filter((file) => file !== null);
}

/** A diff no longer applies once a line near it has changed, where a merge still may. */
async function mergedInto(repo: Repository, base: string, { diff, base: origin }: Reproduction) {
  if (!origin || !(await forkPoint(repo, origin, base))) return null;
  const applied = await applyPatch(repo, origin, diff);
  if ("error" in applied) return null;
  const { tree, conflicts } = await mergeTrees(repo, await repo.commitOf(applied.tree, origin), base);
  return conflicts.length === 0 ? tree : null;
}

/** Those of the approved files of which `tree` has lost or changed a line. Lines may be added. */
export async function alteredIn(
  repo: Repository,
  tree: string,
  approved: readonly FileVersion[],
): Promise<FileVersion[]> {
  const now = await Promise.all(approved.map(({ path }) => repo.readFile(tree, path)));
  return approved.filter((file, index) => !onlyAdds(textOf(file) ?? "", textOf(now[index] ?? null) ?? ""));
}

/** Whether `after` holds every line of `before`, in the same order. */
export function onlyAdds(before: string, after: string): boolean {
  const lines = after.split(/\r?\n/);
  let next = 0;
  return before
    .split(/\r?\n/)
    .filter((line) => line.trim() !== "")
    .every((line) => (next = lines.indexOf(line, next) + 1) > 0);
}
