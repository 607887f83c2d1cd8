import type { Octokit } from "@octokit/rest";
import * as z from "zod";

/** A repository, as webhooks and listings describe it. */
export const RepositoryInfo = z.object({
  id: z.int(),
  name: z.string(),
  owner: z.object({ login: z.string() }),
  default_branch: z.string(),
  html_url: z.string(),
});
export type RepositoryInfo = z.infer<typeof RepositoryInfo>;

/** One repository on GitHub, and who Orch is there. */
export interface Remote {
  octokit: Octokit;
  /** Spread into every request. */
  at: { owner: string; repo: string; request?: { notAfter: number } };
  id: number;
  defaultBranch: string;
  url: string;
  botLogin: string;
}

/** Who `GITHUB_TOKEN` acts as. */
export const ACTIONS_BOT = "github-actions[bot]";

export function remoteOf(octokit: Octokit, repository: RepositoryInfo, botLogin: string): Remote {
  const { id, name, owner, default_branch, html_url } = repository;
  return {
    octokit,
    at: { owner: owner.login, repo: name },
    id,
    defaultBranch: default_branch,
    url: html_url,
    botLogin,
  };
}

/** The same repository, to which no write is sent after that time. */
export function writableUntil(remote: Remote, notAfter: number): Remote {
  return { ...remote, at: { ...remote.at, request: { notAfter } } };
}

/** The page of an issue. For a pull request's number, GitHub leads on to that. */
export function threadUrl({ url }: Remote, thread: number): string {
  return `${url}/issues/${thread}`;
}
