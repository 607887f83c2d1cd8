// A repository's Actions caches: entries never change, and a run sees those of its own ref and of the default branch.
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import type { Run } from "./run.ts";

export class Caches {
  /** Oldest first. `folder` holds the entry's files. */
  readonly entries: { key: string; ref: string; folder: string }[] = [];

  save({ repo, cause }: Run, key: string, path: string): void {
    if (!existsSync(path) || this.entries.some((it) => it.key === key && it.ref === cause.ref)) return;
    const folder = join(repo.github.dir, `cache-${repo.github.nextId()}`);
    cpSync(path, folder, { recursive: true, verbatimSymlinks: true });
    this.entries.push({ key, ref: cause.ref, folder });
  }

  /** Each key matches whole, or else as the start of the newest key that has it. */
  restore({ repo, cause }: Run, keys: string[], path: string): void {
    const seen = this.entries.filter(({ ref }) =>
      [cause.ref, `refs/heads/${repo.defaultBranch}`].includes(ref),
    );
    const [entry] = keys.flatMap(
      (wanted) =>
        seen.find(({ key }) => key === wanted) ?? seen.findLast(({ key }) => key.startsWith(wanted)) ?? [],
    );
    if (entry) cpSync(entry.folder, path, { recursive: true, verbatimSymlinks: true });
  }
}
