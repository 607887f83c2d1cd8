// Work that starts from a patch merged with a base that has moved.
import type { CodePack, ReworkPack } from "../../protocol/pack.ts";
import { OrchError } from "../../protocol/problem.ts";
import { mergeTrees } from "../../workspace/git/history.ts";
import type { Repository } from "../../workspace/git/repository.ts";
import { listed } from "../gates/phrases.ts";
import { pathsOf } from "../patch/lines.ts";

/** Null if the pack asks for no merge. It throws, before a model is paid, if the contract forbids the result. */
export async function mergedStart(pack: CodePack | ReworkPack, repo: Repository) {
  if (pack.kind !== "rework" || !pack.catch_up) return null;
  const { tree, conflicts } = await mergeTrees(repo, pack.head, pack.base);
  const changed = (await repo.changes(pack.base, tree)).flatMap(pathsOf);
  const outside = [...new Set([...conflicts, ...changed])].filter(
    (path) => !pack.contract.allowed_files.includes(path),
  );
  if (outside.length === 0) return { tree, conflicts };
  throw new OrchError(
    "merge_outside_plan",
    `Merging the base branch into the patch needs changes to ${listed(outside)}, which the approved plan does not allow.`,
    "Merge it by hand, or comment `/orch revise <feedback>` on the issue for a plan that includes those files.",
  );
}
