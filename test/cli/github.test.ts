import { expect, it, onTestFinished } from "vitest";
import { githubClient, repositoryOf } from "../../src/cli/github.ts";
import { startBareGitHub } from "../harness/github/start.ts";
import { git, makeRepository } from "../harness/repository.ts";

it("reads the repository's name from each form of remote", async () => {
  const { dir, repo } = await makeRepository({});
  await expect(repositoryOf(repo)).rejects.toThrow("no remote named origin");
  for (const url of [
    "https://github.test/acme/my.widgets",
    "https://me:secret@github.test/acme/my.widgets.git/",
    "git@github.test:acme/my.widgets.git",
    "ssh://git@github.test:22/acme/my.widgets.git",
  ]) {
    git(dir, "config", "remote.origin.url", url);
    expect(await repositoryOf(repo)).toEqual({ owner: "acme", repo: "my.widgets" });
  }
});

it("takes either token variable, and reports a long rate limit in place of waiting", async () => {
  const { github, at } = await startBareGitHub();
  onTestFinished(() => github.close());
  const env = { GITHUB_API_URL: `${github.url}/`, GITHUB_TOKEN: "" };
  expect(() => githubClient({ env })).toThrow("neither GITHUB_TOKEN nor GH_TOKEN");

  const api = githubClient({ env: { ...env, GH_TOKEN: github.tokens.forInstallation(at.owner).token } });
  expect((await api.repos.get(at)).data.full_name).toBe("acme/widgets");
  github.faults.inject({ status: 429, headers: { "retry-after": "600" } });
  await expect(api.repos.get(at)).rejects.toMatchObject({ problem: { next: "Try again in 10 min." } });
});
