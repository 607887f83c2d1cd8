import { DEFAULT_PROVIDER, ModelsConfig, settingsOf, type ModelSettings } from "../../../config/models.ts";
import {
  ANTHROPIC_URL,
  defaultProviderOf,
  endpointOf,
  OPENAI_URL,
  variablesOf,
} from "../../../model/endpoint.ts";
import { OrchError, type Problem } from "../../../protocol/problem.ts";
import { Role } from "../../../protocol/usage.ts";
import { UsageError } from "../../failure.ts";
import { canonicalUrl, keysFor, withKeyring, type Keyring } from "../../keys.ts";
import type { Terminal } from "../../terminal.ts";

type Environment = Terminal["env"];

/** Providers that need no `--url`. */
const WELL_KNOWN = new Map([
  [DEFAULT_PROVIDER, OPENAI_URL],
  ["anthropic", ANTHROPIC_URL],
  ["ollama", "http://localhost:11434/v1"],
  ["openrouter", "https://openrouter.ai/api/v1"],
]);

/** How a call to a provider would be made. It holds no key, and no path: a gateway's can be a credential. */
export interface ProviderState {
  name: string;
  /** The config's roles that use it. */
  roles: string[];
  host: string | null;
  key_source: "environment" | "stored" | "none";
  /** The name of the stored key that is tried first. */
  active_key: string | null;
  problem: Problem | null;
}

/** The settings of every model that the config chooses. The keys in `env` settle what it leaves open. */
export function modelsIn(config: ModelsConfig, env: Environment = {}): ModelSettings[] {
  const roles = [...Role.options, ...(config.stronger ? (["stronger"] as const) : [])];
  return roles.map((role) => settingsOf(config, role, defaultProviderOf(env)));
}

/** The providers that the config uses, then the other stored ones. */
export function providerStates(config: ModelsConfig, env: Environment, keyring: Keyring): ProviderState[] {
  const filled = withKeyring(env, keyring);
  const models = modelsIn(config, filled);
  const names = [...models.map(({ provider }) => provider), ...keyring.providers.map(({ name }) => name)];
  return [...new Set(names)].map((name): ProviderState => {
    const roles = models.filter(({ provider }) => provider === name).map(({ role }) => role);
    try {
      const { host, baseUrl, keys, variables } = endpointOf(filled, name);
      const source = env[variables.key]?.trim() ? "environment" : "stored";
      const key_source = keys.length > 0 ? source : "none";
      const active = key_source === "stored" ? keysFor(keyring, baseUrl)[0] : undefined;
      return { name, roles, host, key_source, active_key: active?.name ?? null, problem: null };
    } catch (error) {
      if (!(error instanceof OrchError)) throw error;
      const problem = { ...error.problem, next: cureFor(name, error.problem, filled) };
      return { name, roles, host: null, key_source: "none", active_key: null, problem };
    }
  });
}

/** The model client's own cures are for a workflow, which has no stored keys. */
function cureFor(name: string, { code, next }: Problem, env: Environment): string {
  const { key, url } = variablesOf(name);
  const orClaude =
    name === DEFAULT_PROVIDER ? " To use Claude, log in to anthropic or set ANTHROPIC_API_KEY." : "";
  if (code === "model_key_missing") return `Run \`orch auth login ${name}\`, or set ${key}.${orClaude}`;
  if (code !== "bad_model_url" || env[url]?.trim()) return next;
  return `Run \`orch auth login ${name}\` (if it needs no key, \`orch provider add ${name}\`), or set ${url}.`;
}

export function describeAccess({ name, host, key_source, active_key, problem }: ProviderState): string {
  if (problem) return `${problem.message} ${problem.next}`;
  const key = { environment: variablesOf(name).key, stored: `the stored key ${active_key}`, none: "no key" };
  return `${host}, with ${key[key_source]}.`;
}

/** What was typed is never quoted: people paste keys in the wrong place. */
export function checkProviderName(name: string): void {
  const { error } = ModelsConfig.safeParse({ provider: name });
  const fault = name.startsWith("sk-") ? "it looks like a key" : error?.issues[0]?.message;
  if (!fault) return;
  throw new UsageError(
    "bad_provider",
    `That cannot be a provider's name: ${fault}.`,
    "Give a provider's URL with --url, and a key at the prompt of `orch auth login`.",
  );
}

/** The keyring with a provider at the URL that is given, in the environment, stored or well known. */
export function withProvider(keyring: Keyring, name: string, given: string | undefined, env: Environment) {
  checkProviderName(name);
  const stored = keyring.providers.find((provider) => provider.name === name);
  const text = given ?? (env[variablesOf(name).url]?.trim() || stored?.base_url || WELL_KNOWN.get(name));
  const url = text !== undefined && URL.canParse(text) ? new URL(text) : null;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new UsageError(
      "bad_provider",
      text === undefined
        ? `Orch knows the URLs of ${[...WELL_KNOWN.keys()].join(", ")}, and not of this provider.`
        : "The provider's URL is not an http or https URL, or it holds a user name or password.",
      `Give the root of its API with --url, such as ${OPENAI_URL}.`,
    );
  }
  const provider = { name, base_url: canonicalUrl(url.href) };
  const providers = [...keyring.providers.filter((other) => other !== stored), provider];
  return { keyring: { ...keyring, providers }, base_url: provider.base_url, host: url.host };
}
