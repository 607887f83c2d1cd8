import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { orch } from "../../harness/cli.ts";
import { reviewReply } from "../../harness/replies.ts";
import { git, makeFolder } from "../../harness/repository.ts";
import { DOCS_FIX, DOCS_PLAN, startProject } from "./project.ts";

test("a session has its own runs and its own work tree", async () => {
  const project = await startProject({ planner: [DOCS_PLAN], coder: [DOCS_FIX], reviewer: [reviewReply()] });
  const tree = join(makeFolder(), "docs");
  const runsOf = async (...args: string[]) =>
    (await project.orch("session", "runs", ...args, "--json")).json().runs;

  expect((await project.orch("session", "create", "docs", "--worktree", tree)).stderr).toBe("");
  expect((await orch(tree, ["session", "current"])).stdout).toBe(`docs, in ${tree}\n`);
  await project.orch("session", "select", "docs");
  await project.orch("run", "Fix the typo", "--yes");
  await project.orch("apply", "--force");

  expect(readFileSync(join(tree, "README.md"), "utf8")).toContain("It adds.");
  expect(git(project.dir, "status", "--porcelain")).toBe("");
  expect(await runsOf("--status", "applied", "--contains", "TYPO")).toMatchObject([
    { run: "local-1", session: "docs" },
  ]);
  expect(await runsOf("default")).toEqual([]);

  expect((await project.orch("session", "close", "docs", "--remove-worktree")).stderr).toContain(
    "Commit or discard",
  );
  git(tree, "commit", "--all", "--message=Fix");
  await project.orch("session", "close", "docs", "--remove-worktree");
  expect(existsSync(tree)).toBe(false);
  expect((await project.orch("session", "list")).stdout).toMatch(/^\* +default +open\n +docs +closed\n$/);
});

test("refuses a bad name, and a file from a later version", async () => {
  const project = await startProject();
  expect((await project.orch("session", "create", "../up")).code).toBe(2);
  await project.orch("session", "create", "one");
  writeFileSync(join(project.dir, ".orch/sessions.json"), '{ "version": 2 }');
  expect((await project.orch("session", "create", "two")).stderr).toContain("later version of Orch. Upgrade");
});
