import { createSign } from "node:crypto";
import { Octokit } from "@octokit/rest";
import { FakeGitHub } from "./fake-github.ts";
import type { RepoOptions } from "./repo.ts";

const MANIFEST = {
  default_permissions: {
    actions: "write",
    checks: "write",
    contents: "write",
    issues: "write",
    pull_requests: "write",
    statuses: "write",
  },
  default_events: ["issues", "issue_comment", "pull_request", "workflow_run", "merge_group", "check_run"],
};

export function signJwt(privateKey: string, claims: object): string {
  const signed = [{ alg: "RS256" }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  return `${signed}.${createSign("RSA-SHA256").update(signed).sign(privateKey, "base64url")}`;
}

/** The fake GitHub without Orch: one repository, a person who can write, and a client for a generous App. */
export async function startBareGitHub(options: Partial<RepoOptions> = {}) {
  const github = await FakeGitHub.start(MANIFEST);
  const repo = github.createRepo({ files: { "a.txt": "one\n" }, ...options });
  const quiet = { debug() {}, info() {}, warn() {}, error() {} };
  const client = (auth: string) => new Octokit({ baseUrl: github.url, auth, log: quiet });
  return {
    github,
    repo,
    client,
    api: client(github.tokens.forInstallation(repo.owner.login).token),
    at: { owner: repo.owner.login, repo: repo.name },
    ada: repo.person("ada", "write"),
  };
}
