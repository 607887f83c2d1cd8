import { DEFAULT_PROVIDER } from "../config/models.ts";
import { OrchError } from "../protocol/problem.ts";

export const OPENAI_URL = "https://api.openai.com/v1";

type Environment = Readonly<Record<string, string | undefined>>;

export interface Endpoint {
  baseUrl: string;
  /** The only part of the URL that messages show: a gateway's path can hold a credential. */
  host: string;
  isOpenAi: boolean;
  /** In the order to try them. None for a server that needs none, such as a local one. */
  keys: string[];
  /** The names of the environment variables that it comes from. */
  variables: { url: string; key: string };
  organization: string | null;
  project: string | null;
  /** Headers that the `openai` package adds to every request, though they were set for another provider. */
  foreignHeaders: string[];
}

/**
 * Where a provider's models are served. A config only names the provider: the environment pairs its keys with
 * its URL, so no repository can send a key anywhere else.
 */
export function endpointOf(env: Environment, provider = DEFAULT_PROVIDER): Endpoint {
  // Actions passes an unset secret as an empty string, so empty means absent.
  const read = (name: string) => env[name]?.trim() || null;
  const prefix = prefixOf(provider);
  const variables = variablesOf(provider);
  const baseUrl = read(variables.url) ?? (provider === DEFAULT_PROVIDER ? OPENAI_URL : null);
  const url = baseUrl !== null && URL.canParse(baseUrl) ? new URL(baseUrl) : null;
  if (baseUrl === null || !url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new OrchError(
      "bad_model_url",
      baseUrl === null
        ? `The config names the provider ${provider}, and ${variables.url} is not set.`
        : `${variables.url} is not an http or https URL, or it holds a user name or password.`,
      `Set it to the root of the API, such as ${OPENAI_URL}, and put the key in ${variables.key}.`,
    );
  }

  const keys = keysIn(env[variables.key]);
  const isOpenAi = url.host === new URL(OPENAI_URL).host;
  if (keys.length === 0 ? isOpenAi : keys.some((key) => !/^[ -~]+$/.test(key))) {
    throw new OrchError(
      "model_key_missing",
      `${variables.key} ${keys.length === 0 ? "is not set" : "holds a character that no key has"}.`,
      `Set ${variables.key} to your provider's key (for a workflow, as a repository secret), then try again.`,
    );
  }
  const custom = provider === DEFAULT_PROVIDER ? null : read("OPENAI_CUSTOM_HEADERS");
  const foreignHeaders = (custom?.match(/^[^:\n]+(?=:)/gm) ?? []).map((name) => name.trim().toLowerCase());
  const account = { organization: read(`${prefix}_ORG_ID`), project: read(`${prefix}_PROJECT_ID`) };
  return { baseUrl, host: url.host, isOpenAi, keys, variables, foreignHeaders, ...account };
}

export function variablesOf(provider: string): Endpoint["variables"] {
  return { url: `${prefixOf(provider)}_BASE_URL`, key: `${prefixOf(provider)}_API_KEY` };
}

function prefixOf(provider: string): string {
  return provider.toUpperCase().replaceAll("-", "_");
}

/** Every key of every provider, one by one, so that each is masked even where it stands alone. */
export function modelKeysOf(env: Environment): string[] {
  return Object.entries(env).flatMap(([name, value]) => (name.endsWith("_API_KEY") ? keysIn(value) : []));
}

function keysIn(list = ""): string[] {
  return [...new Set(list.split(/[,\n]/).map((key) => key.trim()))].filter(Boolean);
}
