import { OrchError } from "../protocol/problem.ts";

const OPENAI_URL = "https://api.openai.com/v1";

export interface Endpoint {
  baseUrl: string;
  /** The only part of the URL that messages show: a gateway's path can hold a credential. */
  host: string;
  isOpenAi: boolean;
  /** Null for a server that needs none, such as a local one. */
  key: string | null;
  organization: string | null;
  project: string | null;
}

/** Where the models are served. Actions passes an unset secret as an empty string, so empty means absent. */
export function endpointOf(env: Readonly<Record<string, string | undefined>>): Endpoint {
  const read = (name: string) => env[name]?.trim() || null;
  const baseUrl = read("OPENAI_BASE_URL") ?? OPENAI_URL;
  const url = URL.canParse(baseUrl) ? new URL(baseUrl) : null;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new OrchError(
      "bad_model_url",
      "OPENAI_BASE_URL is not an http or https URL, or it holds a user name or password.",
      `Set it to the root of the API, such as ${OPENAI_URL}, and put the key in OPENAI_API_KEY.`,
    );
  }

  const key = read("OPENAI_API_KEY");
  const isOpenAi = url.host === new URL(OPENAI_URL).host;
  if (key === null ? isOpenAi : !/^[ -~]+$/.test(key)) {
    throw new OrchError(
      "model_key_missing",
      key === null ? "OPENAI_API_KEY is not set." : "OPENAI_API_KEY holds a character that no key has.",
      "Set OPENAI_API_KEY to your provider's key (for a workflow, as a repository secret), then try again.",
    );
  }
  const account = { organization: read("OPENAI_ORG_ID"), project: read("OPENAI_PROJECT_ID") };
  return { baseUrl, host: url.host, isOpenAi, key, ...account };
}
