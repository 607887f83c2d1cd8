import * as z from "zod";
import { readYaml } from "../../../config/yaml.ts";
import { UsageError } from "../../failure.ts";
import { apiUrlOf } from "../../github.ts";
import type { Terminal } from "../../terminal.ts";

const WEBHOOK_PATH = "/api/github/webhooks";

/** Keys that Orch does not know go to GitHub as they are. */
const AppFile = z.looseObject({
  name: z.string().optional(),
  url: z.string().optional(),
  // Whoever installs a public App can make its server work, so silence means private.
  public: z.boolean().default(false),
  default_permissions: z.record(z.string(), z.enum(["read", "write", "admin"])),
  default_events: z.array(z.string()).default([]),
});

/** Where a GitHub has its pages, and its API. */
export interface GitHubSite {
  web: string;
  api: string;
}

/** All of the manifest but `redirect_url`, which depends on the port. */
export function manifestOf(file: { name: string; text: string }, serverUrl: string, name?: string) {
  const reading = readYaml(file.text, AppFile);
  if ("faults" in reading) {
    const faults = reading.faults.map(({ line, message }) => `${file.name}, line ${line}: ${message}.`);
    throw new UsageError("bad_manifest", faults.join(" "), `Correct ${file.name}.`);
  }
  const server = rootOf(serverUrl, "--url", "https://orch.example.com");
  const webhook = server.endsWith(WEBHOOK_PATH) ? server : server + WEBHOOK_PATH;
  return {
    ...reading.value,
    name: name ?? reading.value.name,
    url: reading.value.url ?? webhook.slice(0, -WEBHOOK_PATH.length),
    hook_attributes: { url: webhook },
  };
}

/** Takes either of a GitHub's two addresses. */
export function siteOf(given: string | undefined, env: Terminal["env"]): GitHubSite {
  const root = rootOf(given ?? apiUrlOf(env), "--github-url", "https://github.example.com");
  const cloud = /^https:\/\/(?:api\.|www\.)?(github\.com|[^./]+\.ghe\.com)$/.exec(root)?.[1];
  if (cloud) return { web: `https://${cloud}`, api: `https://api.${cloud}` };
  const web = root.replace(/\/api\/v3$/, "");
  return { web, api: `${web}/api/v3` };
}

/** The page that takes the manifest. */
export function creationUrl({ web }: GitHubSite, organization: string | undefined): string {
  const owner = organization ? `/organizations/${encodeURIComponent(organization)}` : "";
  return `${web}${owner}/settings/apps/new`;
}

function rootOf(text: string, flag: string, example: string): string {
  const url = URL.canParse(text) ? new URL(text) : null;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== url.origin + url.pathname) {
    throw new UsageError(
      "bad_url",
      `${flag} must be an http or https URL, with no password or query.`,
      `Give one such as ${example}.`,
    );
  }
  return url.href.replace(/\/+$/, "");
}
