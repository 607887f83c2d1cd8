import { describe, expect, test } from "vitest";
import { Repository } from "../../../src/workspace/git/repository.ts";
import { fileVersion, git, makeFolder, makeRepository } from "../../harness/repository.ts";
import { boxOf, hasSandbox } from "../open-box.ts";

describe.skipIf(!hasSandbox)("download caches", () => {
  test("outlast a run only if the base's setup wrote them, and pass only to its descendants", async () => {
    const { dir, head } = await makeRepository({ "a.txt": "" });
    const env = { XDG_CACHE_HOME: makeFolder() };
    /** One run, in which each tree leaves a download. Gives what each found there. */
    async function run(base: string, ...names: string[]) {
      const repo = await Repository.open(dir);
      const found = [];
      for (const name of names) {
        const tree = name === "patch" ? await repo.writeTree(base, [fileVersion("b.txt", "")], []) : base;
        const setup = [`ls ~/.npm/_cacache/ | xargs > found; touch ~/.npm/_cacache/${name}`];
        found.push((await boxOf(repo, tree, { base, env, setup })).readText("found")?.trim());
      }
      await repo.close();
      return found;
    }
    expect(await run(head, "first", "patch", "again")).toEqual(["", "first", "first"]);
    git(dir, "commit", "--quiet", "--allow-empty", "--message=Later");
    expect(await run(git(dir, "rev-parse", "HEAD"), "later")).toEqual(["again first"]);
    expect(await run(head, "earlier")).toEqual([""]);
  });
});

test("a compiler's cache passes from the base to each other tree, and from no other", async () => {
  const { repo, head, treeWith } = await makeRepository({ "go.mod": "module a\n" });
  const env = { XDG_CACHE_HOME: makeFolder() };
  async function compile(tree: string, name: string) {
    const box = await boxOf(repo, tree, { env });
    const { output } = await box.run(
      `mkdir -p ~/.cache/go-build && cd ~/.cache/go-build && ls && touch ${name}`,
    );
    await box.shareBuildCaches();
    return output;
  }
  const patched = await treeWith({ "a.go": "" });
  expect([
    await compile(head, "base"),
    await compile(patched, "patch"),
    await compile(patched, "again"),
  ]).toEqual(["", "base\n", "base\n"]);
});
