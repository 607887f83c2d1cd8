import { rm } from "node:fs/promises";
import { columns } from "../../../report/terminal.ts";
import { variablesOf } from "../../../model/endpoint.ts";
import { UsageError } from "../../failure.ts";
import { keyringPath, keysFor, readKeyring, writeKeyring, type Keyring, type StoredKey } from "../../keys.ts";
import { print, printJson, screenOf } from "../../output.ts";
import type { Terminal } from "../../terminal.ts";
import { askKey } from "./ask-key.ts";
import { providersHere } from "./choices.ts";
import { describeAccess, withProvider } from "./providers.ts";

const KEY_NAME = /^\w[\w.-]{0,31}$/;
/** Of a shorter key, four characters would give too much away. */
const SHORTEST_KEY_HINTED = 20;

export async function login(terminal: Terminal, provider: string, options: { url?: string; name?: string }) {
  const { env } = terminal;
  if (options.name !== undefined && !KEY_NAME.test(options.name)) {
    throw new UsageError(
      "bad_key_name",
      "--name must be one word of up to 32 characters.",
      "Try --name work.",
    );
  }
  const plan = async () => withProvider(await readKeyring(env), provider, options.url, env);
  const key = await askKey(terminal, (await plan()).host);
  // Read again, since the prompt may have stood open for long.
  const { keyring, base_url, host } = await plan();

  const same = keysFor(keyring, base_url).find((stored) => stored.key === key);
  const others = keyring.keys.filter((stored) => stored !== same);
  const name = options.name ?? same?.name ?? freeName(provider, others);
  if (others.some((stored) => stored.name === name)) {
    throw new UsageError(
      "key_name_taken",
      `Another key is named ${name}.`,
      `Choose another --name, or first run \`orch auth remove ${name}\`.`,
    );
  }
  await writeKeyring(env, { ...keyring, keys: [{ name, base_url, key }, ...others] });
  print(terminal, `Stored the key ${name} in ${keyringPath(env)}. It is now the active key for ${host}.`);
  const variable = variablesOf(provider).key;
  if (env[variable]?.trim()) print(terminal, `${variable} is set, and goes before any stored key.`);
}

export async function list(terminal: Terminal, { json }: { json?: boolean }) {
  const keyring = await readKeyring(terminal.env);
  const keys = keyring.keys.map((stored) => ({
    name: stored.name,
    host: hostOf(stored),
    ending: stored.key.length < SHORTEST_KEY_HINTED ? null : stored.key.slice(-4),
    active: keysFor(keyring, stored.base_url)[0] === stored,
  }));
  if (json) return printJson(terminal, { file: keyringPath(terminal.env), keys });
  if (keys.length === 0) return print(terminal, "No key is stored. `orch auth login` adds one.");
  const rows = keys.map((key) => [key.name, key.host, `...${key.ending ?? ""}`, key.active ? "active" : ""]);
  print(terminal, columns(screenOf(terminal), rows));
}

export async function use(terminal: Terminal, name: string) {
  const { keyring, key, others } = await findKey(terminal, name);
  await writeKeyring(terminal.env, { ...keyring, keys: [key, ...others] });
  print(terminal, `${name} is now the active key for ${hostOf(key)}.`);
}

export async function remove(terminal: Terminal, name: string) {
  const { keyring, others } = await findKey(terminal, name);
  await writeKeyring(terminal.env, { ...keyring, keys: others });
  print(terminal, `Removed the key ${name}. It stays valid until you revoke it with its provider.`);
}

export async function status(terminal: Terminal, { json }: { json?: boolean }) {
  const providers = (await providersHere(terminal)).filter(({ roles }) => roles.length > 0);
  const ready = providers.every(({ problem }) => !problem);
  const rows = providers.map((provider) => [provider.name, describeAccess(provider)]);
  if (json) printJson(terminal, { ready, providers });
  else print(terminal, columns(screenOf(terminal), rows));
  terminal.setExitCode(ready ? 0 : 1);
}

export async function logout(terminal: Terminal, name: string | undefined) {
  if (name === undefined) {
    await rm(keyringPath(terminal.env), { force: true });
    return print(terminal, "No key or provider is stored now.");
  }
  const keyring = await readKeyring(terminal.env);
  const provider = keyring.providers.find((each) => each.name === name);
  if (!provider) throw unknown("provider", keyring.providers);
  const providers = keyring.providers.filter((other) => other !== provider);
  const keys = keyring.keys.filter(({ base_url }) => base_url !== provider.base_url);
  await writeKeyring(terminal.env, { ...keyring, providers, keys });
  print(terminal, `Forgot ${name}, and every key for ${hostOf(provider)}.`);
}

async function findKey({ env }: Terminal, name: string) {
  const keyring = await readKeyring(env);
  const key = keyring.keys.find((stored) => stored.name === name);
  if (!key) throw unknown("key", keyring.keys);
  return { keyring, key, others: keyring.keys.filter((stored) => stored !== key) };
}

function unknown(kind: "key" | "provider", stored: readonly { name: string }[]): UsageError {
  const names = stored.map(({ name }) => name).join(", ");
  const next = names ? `Name one of: ${names}.` : "`orch auth login` adds one.";
  return new UsageError(`unknown_${kind}`, `No ${kind} of that name is stored.`, next);
}

function freeName(provider: string, keys: Keyring["keys"]): string {
  for (let number = 1; ; number++) {
    if (!keys.some(({ name }) => name === `${provider}-${number}`)) return `${provider}-${number}`;
  }
}

function hostOf({ base_url }: Pick<StoredKey, "base_url">): string {
  return URL.canParse(base_url) ? new URL(base_url).host : "no URL";
}
