import { randomUUID } from "node:crypto";
import { mkdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import { z } from "zod";
import { messageOf, OrchError } from "../protocol/problem.ts";
import { readUserText } from "../protocol/text.ts";
import type { Terminal } from "./terminal.ts";

type Environment = Terminal["env"];

const FORMAT_VERSION = 1;
const OWNER_ONLY = 0o600;

/** Providers are known by the root of their API, as {@link providerUrl} spells it. */
const Keyring = z.object({
  version: z.literal(FORMAT_VERSION),
  /** The provider to use when the environment names none. Null leaves it to Orch's default. */
  provider: z.string().nullable(),
  /** In order of preference: the first key of a provider is its active one. */
  keys: z.array(z.object({ name: z.string(), provider: z.string(), key: z.string() })),
});
export type Keyring = z.infer<typeof Keyring>;
export type StoredKey = Keyring["keys"][number];

/** The environment for model calls: the process's own, with the stored keys where it has none. */
export async function modelEnv({ env }: Pick<Terminal, "env">): Promise<Record<string, string | undefined>> {
  // A key in the environment is meant for the environment's provider, and must not go to a stored one.
  if (env.OPENAI_API_KEY?.trim()) return { ...env };
  const keyring = await readKeyring(env);
  const baseUrl = env.OPENAI_BASE_URL?.trim() || keyring.provider;
  if (!baseUrl) return { ...env };
  const keys = keysFor(keyring, baseUrl).map(({ key }) => key);
  return { ...env, OPENAI_BASE_URL: baseUrl, OPENAI_API_KEY: keys.join(",") };
}

export function keysFor({ keys }: Keyring, baseUrl: string): StoredKey[] {
  return keys.filter(({ provider }) => provider === providerUrl(baseUrl));
}

/** One spelling for each provider. The path counts, since a gateway can serve several. */
export function providerUrl(baseUrl: string): string {
  return (URL.canParse(baseUrl) ? new URL(baseUrl).href : baseUrl).replace(/\/+$/, "");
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
  if (!file) return { version: FORMAT_VERSION, provider: null, keys: [] };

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
