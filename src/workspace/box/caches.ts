// Where a box's downloads and installed packages are kept. Those of the base outlast the run, and only the base's
// own setup writes to them. All other trees share a set for the run, so nothing that a patch does can reach a later
// run, or the base.
import { mkdirSync, readdirSync, renameSync, statSync, utimesSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { hashOf } from "../../protocol/hash.ts";
import { removePath } from "../files.ts";
import { forkPoint } from "../git/history.ts";
import type { Repository } from "../git/repository.ts";
import type { Environment } from "../host.ts";
import { copyInto } from "./copy.ts";

const MOST_KEPT = 12;
/** A run that is still going may be using a younger one. */
const LEAST_AGE_MS = 24 * 60 * 60 * 1000;

interface Run {
  repo: Repository;
  base: string;
  env: Environment;
  config: { sandbox: { enabled: boolean } };
}

export interface Caches {
  /** The one folder that setup sees. */
  downloads: string;
  /** The folders of installed packages that the box may take from. It adds only to the last. */
  installs: string[];
  /** The folder of the base's compiler caches. */
  builds: string;
  isBase: boolean;
}

export async function cachesFor(treeish: string, run: Run): Promise<Caches> {
  const { repo, env } = run;
  const base = await repo.resolveCommit(run.base);
  const forRun = join(repo.gitDir, `caches-${base}`);
  const kept = await repo.once(`caches of ${base}`, () => keptFolder(base, run).catch(() => forRun));
  const downloads = join(kept, "downloads");
  // The next job has another machine, which would have no use for these.
  const local = env["CI"] ? forRun : kept;
  const [installs, builds] = [join(local, "installs"), join(local, "builds")];
  mkdirSync(downloads, { recursive: true });
  const isBase = (await repo.treeOf(treeish)) === (await repo.treeOf(base));
  if (isBase) return { downloads, installs: [installs], builds, isBase };

  const ofPatches = await repo.once("caches of patches", async () => {
    const folder = join(repo.gitDir, "caches");
    mkdirSync(join(folder, "downloads"), { recursive: true });
    // The base's setup may be at work there. What is missed is only downloaded again.
    await copyInto(folder, [downloads]).catch(() => {});
    return folder;
  });
  return {
    downloads: join(ofPatches, "downloads"),
    installs: [installs, join(ofPatches, "installs")],
    builds,
    isBase,
  };
}

/** A base takes over the caches of an ancestor, since all that could write to them is in its own history. */
async function keptFolder(base: string, { repo, env, config }: Run): Promise<string> {
  const caches = env["XDG_CACHE_HOME"] || join(env["HOME"] ?? "", ".cache");
  if (!config.sandbox.enabled || !isAbsolute(caches))
    throw new Error("There is no safe place to keep downloads.");
  const root = join(caches, "orch/downloads");
  mkdirSync(root, { recursive: true, mode: 0o700 });
  const prefix = `${hashOf(repo.commonDir).slice(0, 16)}-`;
  const folder = join(root, prefix + base);

  const usedAt = (name: string) => statSync(join(root, name)).mtimeMs;
  const names = readdirSync(root).sort((a, b) => usedAt(b) - usedAt(a));
  for (const name of names.includes(prefix + base) ? [] : names.filter((it) => it.startsWith(prefix))) {
    const commit = name.slice(prefix.length);
    if ((await forkPoint(repo, commit, base)) !== commit) continue;
    renameSync(join(root, name), folder);
    break;
  }
  mkdirSync(folder, { recursive: true });
  utimesSync(folder, new Date(), new Date());

  const stale = readdirSync(root)
    .sort((a, b) => usedAt(b) - usedAt(a))
    .slice(MOST_KEPT);
  for (const name of stale) if (Date.now() - usedAt(name) > LEAST_AGE_MS) removePath(join(root, name));
  return folder;
}
