// A base's green test run, kept on this machine for later local runs.
import { randomUUID } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import * as z from "zod";
import { hashOf } from "../../../protocol/hash.ts";
import { KEPT_FOR_MS, toolchainStamp } from "../../../workspace/box/environment.ts";
import type { RunOptions } from "./fresh.ts";
import { failuresOf, succeeded, type SuiteRun } from "./record.ts";

/** The hash shows that the text is whole, and the file's name that this build of Orch wrote it. */
const Stored = z.object({ hash: z.string(), text: z.string() });

/** Null where a run depends on more than Orch can name: on a service, or on all of the machine. */
export async function storedPathOf(
  inputs: unknown,
  { repo, base, config, env }: RunOptions,
): Promise<string | null> {
  const { enabled, network, ports, env: passed } = config.sandbox;
  const cache = env["XDG_CACHE_HOME"] || (env["HOME"] && join(env["HOME"], ".cache"));
  if (!cache || env["CI"] || !enabled || network || ports.length + passed.length > 0) return null;
  const key = hashOf([repo.root, await repo.treeOf(base), inputs, toolchainStamp(env, [])]);
  return join(cache, "orch", "bases", key);
}

/** Only a green run is kept, so a stale one can never excuse a failure. A cache that fails only costs a run. */
export async function storedOr(path: string, run: () => Promise<SuiteRun>): Promise<SuiteRun> {
  const stored = await read(path).catch(() => null);
  const result = stored ?? (await run());
  const isGreen = succeeded(result) && failuresOf(result).length === 0 && result.missing.length === 0;
  if (!stored && isGreen) await write(path, JSON.stringify(result)).catch(() => {});
  return result;
}

async function read(path: string): Promise<SuiteRun | null> {
  const { hash, text } = Stored.parse(JSON.parse(await readFile(path, "utf8")));
  return hash === hashOf(text) && !(await hasExpired(path)) ? JSON.parse(text) : null;
}

async function write(path: string, text: string): Promise<void> {
  const folder = dirname(path);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const draft = join(folder, randomUUID());
  await writeFile(draft, JSON.stringify({ hash: hashOf(text), text }));
  await rename(draft, path);
  for (const name of await readdir(folder))
    if (await hasExpired(join(folder, name))) await rm(join(folder, name));
}

async function hasExpired(path: string): Promise<boolean> {
  return Date.now() - ((await stat(path).catch(() => null))?.mtimeMs ?? 0) > KEPT_FOR_MS;
}
