// The first release planned a task and left it waiting for approval. Today's code takes it from there.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { openIssue } from "../app/scene.ts";
import { bundleFolder } from "../harness/build.ts";
import { cliPath } from "../harness/cli.ts";
import { botOf } from "../harness/github/accounts.ts";
import { GIT_ENV } from "../harness/github/git/store.ts";
import type { Repo } from "../harness/github/repo.ts";
import { reviewReply } from "../harness/replies.ts";
import { git, makeFolder } from "../harness/repository.ts";
import { FIX, fixReply } from "../harness/story.ts";
import { ACTION_VARIABLE, LEDGER_KEY, released, releasedPath } from "./released.ts";
import { startCheckout } from "./tour.ts";

/** With no reply for the planner, so only the stored plan can be carried out. */
const script = () => ({ coder: [fixReply()], reviewer: [reviewReply()] });

/** Puts back the stored branches, and what the bot had done on issue 1. */
function restore(repo: Repo): void {
  const path = releasedPath("waiting-on-github.bundle");
  const bundle = readFileSync(path);
  // The fake reads only loose objects, so the bundle's pack is unpacked and not fetched.
  const input = bundle.subarray(bundle.indexOf("\n\nPACK") + 2);
  execFileSync("git", ["unpack-objects", "-q"], { cwd: repo.git.dir, env: GIT_ENV, input });
  for (const [, id, ref] of repo.git.run("bundle", "list-heads", path).matchAll(/^(\w+) (refs\/.+)$/gm)) {
    repo.git.setRef(ref!, id!);
    repo.pushed.add(id!);
  }

  const { labels, comments, lastId } = released("waiting-on-github.json");
  const { issue } = repo.issues.thread(1);
  issue.labels = labels.map((name: string) => ({ name }));
  for (const body of comments) repo.issues.comment(botOf(repo.github.tokens.app), issue, body);
  while (repo.github.nextId() < lastId);
}

async function restored() {
  const scene = await openIssue({ env: { ORCH_LEDGER_KEY: LEDGER_KEY } });
  await scene.settle();
  restore(scene.repo);
  scene.runner.hold();
  return scene;
}

describe("a task that the first release left waiting for approval", () => {
  it("is approved, finished and applied locally", async () => {
    const { dir, orch, close } = await startCheckout(await cliPath(), makeFolder(), script());
    onTestFinished(close);
    const bundle = releasedPath("waiting-locally.bundle");
    git(dir, "fetch", "--quiet", "--update-head-ok", bundle, "+refs/*:refs/*");
    git(dir, "reset", "--quiet", "--hard");

    expect(JSON.stringify(await orch("logs --list"))).toContain('"awaiting_approval"');
    expect(await orch("run --resume local-1 --yes")).toMatchObject({ status: "passed" });
    await orch("apply --force");
    expect(readFileSync(join(dir, "src/sum.js"), "utf8")).toBe(FIX["src/sum.js"]);
  });

  it("keeps its plan's words through a sweep, so an approval whose webhook was lost still counts", async () => {
    const scene = await restored();
    scene.github.webhooks.drop("issue_comment.created");
    await scene.say("/orch approve");
    scene.clock.advance(5 * 60_000);
    await scene.sweep();

    expect(scene.facts()).toContain("plan_approved");
    expect(scene.keyed("plan")).toEqual([released("waiting-on-github.json").comments[1]]);
  });

  it("is not approved if its plan was edited, even in the second in which it was posted", async () => {
    const scene = await restored();
    const plan = scene.repo.issues.thread(1).comments.at(-1)!;
    scene.maintainer.editComment(plan.id, plan.body.replace("src/sum.js", "README.md"));
    plan.updated_at = plan.created_at;
    await scene.say("/orch approve");

    expect(scene.lastReply()).toContain("comment was edited");
    expect(scene.facts()).not.toContain("plan_approved");
    expect(scene.keyed("plan")).toEqual([expect.stringContaining("src/sum.js")]);
  });

  it("is not approved by a comment that shows another plan's hash", async () => {
    const scene = await restored();
    const plan = scene.repo.issues.thread(1).comments.at(-1)!;
    plan.body = plan.body.replace(/hash `\w+`/, "hash `000000000000`");
    await scene.say("/orch approve");

    expect(scene.facts()).not.toContain("plan_approved");
  });

  it.each(["hosted", "no-server"] as const)(
    "becomes a green pull request with the same check names, under its old workflow (%s)",
    async (mode) => {
      const hosted = mode === "hosted";
      const env = { ORCH_LEDGER_KEY: LEDGER_KEY };
      const scene = await openIssue({ mode, asApp: true, script: script(), env });
      await scene.settle();
      restore(scene.repo);
      Object.assign(scene.repo.secrets, env);
      scene.runner.imageEnv[ACTION_VARIABLE] = join(await bundleFolder(), "action.js");
      if (hosted) {
        const workflow = readFileSync(releasedPath("workflows/hosted.yml"), "utf8");
        scene.maintainer.push({ files: { ".github/workflows/orch.yml": workflow } });
      }
      await scene.say("/orch approve");

      const { branch, labels, checks } = released("names.json");
      expect(scene.checks(branch)).toMatchObject(
        Object.fromEntries(checks.map((name: string) => [name, expect.stringMatching(/success|skipped/)])),
      );
      expect(scene.verdict()).toBe("success");
      expect(scene.file("src/sum.js", branch)).toBe(FIX["src/sum.js"]);
      expect(scene.labels(1)).toEqual(expect.arrayContaining(labels));
      expect(scene.keyed("status")).toHaveLength(1);
    },
  );
});
