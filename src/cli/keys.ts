import { randomUUID } from "node:crypto";
import { mkdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import * as z from "zod";
import { DEFAULT_PROVIDER } from "../config/models.ts";
import { variablesOf } from "../model/endpoint.ts";
import { messageOf, OrchError } from "../protocol/problem.ts";
import { readUserText } from "../protocol/text.ts";
import type { Terminal } from "./terminal.ts";

type Environment = Terminal["env"];

const FORMAT_VERSION = 1;
const OWNER_ONLY = 0o600;

/** URLs are the roots of APIs, as {@link canonicalUrl} spells them. */
const Keyring = z.object({
  version: z.literal(FORMAT_VERSION),
  providers: z.array(z.object({ name: z.string(), base_url: z.string() })),
  /** In order of preference: the first key for a URL is its active one. */
  keys: z.array(z.object({ name: z.string(), base_url: z.string(), key: z.string() })),
});
export type Keyring = z.infer<typeof Keyring>;
export type StoredKey = Keyring["keys"][number];

/** The environment for model calls: the process's own, with the stored keys and URLs where it has none. */
export async function modelEnv({ env }: Pick<Terminal, "env">): Promise<Record<string, string | undefined>> {
  return withKeyring(env, await readKeyring(env));
}

/** A stored key is bound to a URL and not to a name, so it goes nowhere else when the name is redirected. */
export function withKeyring(env: Environment, keyring: Keyring): Record<string, string | undefined> {
  const filled = { ...env };
  for (const { name, base_url } of keyring.providers) {
    const variables = variablesOf(name);
    const hasOwnKey = Boolean(env[variables.key]?.trim());
    // With no URL beside it, OPENAI_API_KEY is meant for OpenAI, whatever is stored under that name.
    if (hasOwnKey && name === DEFAULT_PROVIDER) continue;
    const url = env[variables.url]?.trim() || base_url;
    filled[variables.url] = url;
    if (hasOwnKey) continue;
    const keys = keysFor(keyring, url).map(({ key }) => key);
    filled[variables.key] = keys.join(",");
  }
  return filled;
}

export function keysFor({ keys }: Keyring, url: string): StoredKey[] {
  return keys.filter(({ base_url }) => base_url === canonicalUrl(url));
}

/** The path counts, since one gateway can serve several providers. */
export function canonicalUrl(url: string): string {
  return (URL.canParse(url) ? new URL(url).href : url).replace(/\/+$/, "");
}

export function keyringPath({ XDG_CONFIG_HOME = "", HOME }: Environment): string {
  const settings = isAbsolute(XDG_CONFIG_HOME) ? XDG_CONFIG_HOME : join(HOME || homedir(), ".config");
  return join(settings, "orch", "keys.json");
}

export async function readKeyring(env: Environment): Promise<Keyring> {
  const path = keyringPath(env);
  const refusal = (why: string, next: string) => new OrchError("bad_key_file", `${path} ${why}.`, next);
  const file = await Promise.all([readFile(path), stat(path)]).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT" || error.code === "ENOTDIR") return null;
    throw refusal(`cannot be read: ${messageOf(error)}`, "Make it a file that you own.");
  });
  if (!file) return { version: FORMAT_VERSION, providers: [], keys: [] };

  const [bytes, { mode }] = file;
  if (process.platform !== "win32" && mode & 0o077) {
    throw refusal("holds keys, and other users have access to it", `Run: chmod 600 ${path}`);
  }
  const data = jsonOf(readUserText(bytes, path));
  const keyring = Keyring.safeParse(data).data;
  if (keyring) return keyring;
  throw z.object({ version: z.int().gt(FORMAT_VERSION) }).safeParse(data).success
    ? refusal("was written by a later version of Orch", "Update Orch.")
    : refusal("is damaged", "Repair it, or move it away and run `orch auth login` again.");
}

/** A reader sees the old file or the new one, and no other user ever sees either. */
export async function writeKeyring(env: Environment, keyring: Keyring): Promise<void> {
  const path = keyringPath(env);
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    // Many people keep their settings folder in git.
    await writeFile(join(dirname(path), ".gitignore"), "*\n");
    await writeFile(draft, `${JSON.stringify(keyring, null, 2)}\n`, { flag: "wx", mode: OWNER_ONLY });
    await rename(draft, path);
  } catch (cause) {
    await rm(draft, { force: true }).catch(() => {});
    throw new OrchError(
      "key_file_unwritable",
      `Orch cannot write ${path}: ${messageOf(cause)}.`,
      "Set XDG_CONFIG_HOME to a folder that you can write to.",
      { cause },
    );
  }
}

/** The parser's own message would quote the file, keys and all. */
function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
