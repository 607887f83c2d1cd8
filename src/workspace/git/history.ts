import { GitId } from "../../protocol/hash.ts";
import { runGit } from "./run.ts";
import type { Repository } from "./repository.ts";

/** The last commit that two commits share. Null if the clone shows none. */
export async function forkPoint(repo: Repository, one: string, other: string): Promise<string | null> {
  const answer = await runGit(repo.gitDir, ["--git-dir=.", "merge-base", one, other]).catch(() => null);
  return answer && answer.toString().trim();
}

/** What a checkout of `commit` would read at `path`. Null if that is no file of the commit. */
export async function readThroughLinks(
  repo: Repository,
  commit: string,
  path: string,
): Promise<Buffer | null> {
  const args = ["--git-dir=.", "cat-file", "--batch=%(objecttype)", "--follow-symlinks"];
  const answer = await runGit(repo.gitDir, args, { input: `${commit}:${path}\n` });
  const start = answer.indexOf("\n") + 1;
  return answer.toString("latin1", 0, start) === "blob\n" ? answer.subarray(start, -1) : null;
}

/** The tree that merging two commits gives, with markers in the files that conflict. It needs git 2.38. */
export async function mergeTrees(
  repo: Repository,
  ours: string,
  theirs: string,
): Promise<{ tree: string; conflicts: string[] }> {
  const args = [
    "--git-dir=.",
    "merge-tree",
    "--write-tree",
    "--name-only",
    "--no-messages",
    "-z",
    ours,
    theirs,
  ];
  const answer = await runGit(repo.gitDir, args, { config: ["merge.conflictStyle=merge"], mayDiffer: true });
  const [tree, ...conflicts] = answer.toString().split("\0").filter(Boolean);
  return { tree: GitId.parse(tree), conflicts };
}
