import type { GitStore } from "./store.ts";

const STATUSES: Record<string, string> = {
  A: "added",
  D: "removed",
  M: "modified",
  R: "renamed",
  T: "changed",
};

/** The files that differ between two commits, as GitHub lists them. */
export function changedFiles(git: GitStore, base: string, head: string) {
  const output = git.run(
    "-c",
    "core.quotePath=false",
    "diff-tree",
    "-r",
    "-M",
    "--raw",
    "-p",
    "-z",
    base,
    head,
  );
  const end = output.indexOf("\0\0");
  const fields = end < 0 ? [] : output.slice(0, end).split("\0");
  const patches = output.slice(end + 2).split(/^(?=diff --git )/m);
  const files = [];
  while (fields.length > 0) {
    const [, , before, after, [letter = "M"] = ""] = fields.shift()!.split(" ");
    const previous = letter === "R" ? fields.shift() : undefined;
    // Git prints a change of type as a deletion and an addition.
    const text = patches.splice(0, letter === "T" ? 2 : 1).at(-1)!;
    const patch = /^@@[\s\S]*/m.exec(text)?.[0].replace(/\n$/, "");
    const additions = patch?.match(/^\+/gm)?.length ?? 0;
    const deletions = patch?.match(/^-/gm)?.length ?? 0;
    files.push({
      sha: letter === "D" ? before : after,
      filename: fields.shift()!,
      previous_filename: previous,
      status: STATUSES[letter],
      additions,
      deletions,
      changes: additions + deletions,
      patch,
    });
  }
  return files;
}
