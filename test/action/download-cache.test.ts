import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { restoreDownloads } from "../../src/action/download-cache.ts";
import { parseConfig } from "../../src/config/parse.ts";
import { Box } from "../../src/workspace/box/box.ts";
import { Repository } from "../../src/workspace/git/repository.ts";
import { git, makeFolder, makeRepository } from "../harness/repository.ts";
import { hasSandbox } from "../workspace/open-box.ts";

/** Each tree's setup signs the download cache with its name, and leaves the signatures for the test to read. */
const SETUP = ["cat name >> ~/.npm/_cacache/signed && cp ~/.npm/_cacache/signed found"];

async function start() {
  const { dir, head } = await makeRepository({ "package.json": "{}", name: "first " });
  const folder = makeFolder();
  function commit(parent: string, files: Record<string, string>): string {
    git(dir, "checkout", "--quiet", "--detach", parent);
    for (const [path, text] of Object.entries(files)) writeFileSync(join(dir, path), text);
    git(dir, "commit", "--quiet", "--all", "--message=Change");
    return git(dir, "rev-parse", "HEAD");
  }
  /** A job on a new machine, with the default branch at `main`. It sets each of `trees` up. */
  async function job(base: string, { main = base, trees = [base], config = "" } = {}) {
    const repo = await Repository.open(dir);
    const env = { PATH: process.env.PATH, HOME: makeFolder() };
    const keep = await restoreDownloads(folder, { base, config }, { repo, env, commit: main });
    const options = { repo, base, env, config: parseConfig(config) };
    const found = [];
    for (const tree of trees)
      found.push(await Box.during(tree, SETUP, options, async (box) => box.readText("found")));
    const key = (await keep?.()) ?? null;
    await repo.close();
    return { found, key };
  }
  return { head, folder, commit, job };
}

describe.skipIf(!hasSandbox)("downloads between jobs", () => {
  it("pass from a base to its descendants, without what a patch wrote, until a manifest changes", async () => {
    const { head, commit, job } = await start();
    const patch = commit(head, { name: "patch " });
    const second = commit(head, { name: "second " });
    const third = commit(second, { name: "third ", "package.json": "{ }" });

    expect(await job(head, { trees: [head, patch] })).toEqual({
      found: ["first ", "first patch "],
      key: expect.stringContaining(head),
    });
    expect(await job(second)).toEqual({ found: ["first second "], key: null });
    expect(await job(third)).toEqual({ found: ["third "], key: expect.stringContaining(third) });
  });

  it("are not saved from another branch, or without the sandbox", async () => {
    const { head, folder, commit, job } = await start();
    const unmerged = commit(head, { name: "unmerged " });

    expect((await job(unmerged, { main: head })).key).toBeNull();
    expect((await job(head, { config: "sandbox: off" })).key).toBeNull();
    expect(readdirSync(folder)).toEqual([]);
  });

  it("do not pass to a base that lacks their writer in its history", async () => {
    const { head, commit, job } = await start();
    const later = commit(head, { name: "later " });
    await job(later);

    expect((await job(head, { main: later })).found).toEqual(["first "]);
  });
});
