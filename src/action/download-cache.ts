// Carries the base's download caches from one job to the next, through a folder that the workflow restores and
// saves. Only a sandboxed setup of a commit on the default branch ever writes an entry: a patch's setup gets a copy.
// Results are never carried, since a cache entry does not show who wrote it and a verdict rests on them.
import { mkdir, readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { parseConfig } from "../config/parse.ts";
import { GitId, hashOf } from "../protocol/hash.ts";
import type { StepPack } from "../protocol/pack.ts";
import { cachesFor } from "../workspace/box/caches.ts";
import { copyInto } from "../workspace/box/copy.ts";
import { readProject } from "../workspace/ecosystems/detect.ts";
import { removePath } from "../workspace/files.ts";
import { forkPoint } from "../workspace/git/history.ts";
import type { Repository } from "../workspace/git/repository.ts";
import type { Environment } from "../workspace/host.ts";

/** A repository has 10 GB for all its caches, and its own CI needs them too. */
const MOST_BYTES = 2 * 1024 ** 3;

interface Job {
  repo: Repository;
  env: Environment;
  /** The commit of the default branch that the run is on. */
  commit: string;
}

/** Puts the downloads into the folder, and gives the name to save them under. Null if they are not worth saving. */
export type KeepDownloads = () => Promise<string | null>;

/** Gives the base what the folder holds for it. Null if this job is to save nothing. */
export async function restoreDownloads(
  folder: string,
  pack: Pick<StepPack, "base" | "config">,
  { repo, env, commit }: Job,
): Promise<KeepDownloads | null> {
  const { base } = pack;
  const config = parseConfig(pack.config);
  if (!config.sandbox.enabled) return null;
  const isWithin = async (older: string, newer: string) => (await forkPoint(repo, older, newer)) === older;
  const { downloads } = await cachesFor(base, { repo, base, env, config });
  const inputs = await inputsOf(repo, base, config.commands);

  const [entry = ""] = await readdir(folder).catch((): string[] => []);
  const writer = GitId.safeParse(entry.replace(`${inputs}-`, "")).data;
  // As on one machine, a base takes over only what a commit in its own history has written.
  if (writer && (await isWithin(writer, base))) {
    await copyInto(downloads, [`${join(folder, entry)}/.`]);
    return null;
  }
  if (!(await isWithin(base, commit))) return null;

  return async () => {
    const size = await sizeOf(downloads);
    if (size === 0 || size > MOST_BYTES) return null;
    const name = `${inputs}-${base}`;
    removePath(folder);
    await mkdir(join(folder, name), { recursive: true });
    await copyInto(join(folder, name), [`${downloads}/.`]);
    return name;
  };
}

/** With other manifests, lock files or commands a job starts afresh, so an entry does not grow for ever. */
async function inputsOf(repo: Repository, base: string, commands: object): Promise<string> {
  const { texts } = await readProject(repo, base);
  const files = (await repo.listFiles(base)).filter(({ path }) => texts.has(path));
  return hashOf([files, commands]).slice(0, 32);
}

async function sizeOf(folder: string): Promise<number> {
  let size = 0;
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    size += entry.isDirectory() ? await sizeOf(path) : entry.isFile() ? (await stat(path)).size : 0;
  }
  return size;
}
