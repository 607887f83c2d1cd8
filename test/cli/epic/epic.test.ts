import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { acceptanceReply, breakdownReply, questionnaireReply } from "../../harness/epic-replies.ts";
import { editReply, planReply, reviewReply } from "../../harness/replies.ts";
import { startProject } from "../local/project.ts";

const BRANCH = "orch/epic-local-1";

/** Tasks about docs run no command, which keeps a test quick. */
const page = (id: string, name: string, depends_on: string[] = []) => ({
  id,
  files: [`${name}.md`],
  depends_on,
});
const plan = (name: string) =>
  planReply({
    brief: { goal: `Write ${name}.`, type: "docs" },
    files: [{ path: `${name}.md`, action: "create" }],
  });
const write = (name: string) => editReply([{ path: `${name}.md`, search: "", replace: `# ${name}` }]);
const git = (dir: string, ...args: string[]) =>
  execFileSync("git", args, { cwd: dir, encoding: "utf8" }).trim();
const statesOf = ({ nodes }) => Object.fromEntries(nodes.map(({ id, state }) => [id, state]));

test("an epic is asked about, previewed, and made as commits on a new branch in dependency order", async () => {
  const nodes = [{ id: "0001" }, page("0001.01", "guide", ["0001.02"]), page("0001.02", "terms")];
  const { orch, dir, head, model } = await startProject({
    planner: [
      questionnaireReply([{ text: "Which language?", suggestion: "English" }]),
      breakdownReply(nodes),
      plan("terms"),
      plan("guide"),
    ],
    coder: [write("terms"), write("guide")],
    reviewer: [reviewReply(), reviewReply(), acceptanceReply()],
  });

  const asked = await orch("plan", "--epic", "Write a manual");
  expect(asked).toMatchObject({ code: 1, stdout: expect.stringContaining("Suggested: English") });
  const preview = await orch("plan", "--epic", "--answer", "1. Welsh");
  expect(preview).toMatchObject({ code: 0, stdout: expect.stringContaining("After: 0001.02") });
  expect(await orch("work")).toMatchObject({ code: 1, stderr: expect.stringContaining("not approved") });
  expect(git(dir, "branch", "--list", "orch/*")).toBe("");

  const work = await orch("work", "--yes");
  expect(work).toMatchObject({ code: 0, stdout: expect.stringMatching(/0001 +✓ Accepted/) });
  expect(git(dir, "log", "--reverse", "--format=", "--name-only", `${head}..${BRANCH}`)).toBe(
    "terms.md\nguide.md",
  );
  expect([git(dir, "rev-parse", "HEAD"), git(dir, "status", "--porcelain")]).toEqual([head, ""]);
  expect(model.requests[2].prompt).toContain("Which language? **Answer:** Welsh");
});

test("a failed task blocks only its dependents, and a new version keeps the finished work", async () => {
  const done = page("0002", "index");
  const { orch, dir, head } = await startProject({
    planner: [
      breakdownReply([page("0001", "terms"), done, page("0003", "guide", ["0001"])]),
      ...Array.from({ length: 3 }, () => "This is no plan."),
      plan("index"),
      breakdownReply([done, page("0004", "faq")]),
      plan("faq"),
    ],
    coder: [write("index"), write("faq")],
    reviewer: [reviewReply(), reviewReply(), acceptanceReply({ met: false, note: "There is no guide." })],
  });
  await orch("plan", "--epic", "Write a manual");

  const first = await orch("work", "--yes", "--json");
  expect(first.code).toBe(1);
  expect(first.json().problem.code).toBe("campaign_blocked");
  expect(statesOf(first.json())).toEqual({ "0001": "failed", "0002": "merged", "0003": "todo" });

  await orch("plan", "--epic", "--revise", "A FAQ will do.");
  const second = await orch("work", "--yes", "--json");
  expect(second.json()).toMatchObject({ version: 2, problem: { code: "goal_unmet" } });
  expect(git(dir, "diff", "--name-only", head, BRANCH)).toBe("faq.md\nindex.md");
});

test("on a terminal, only a plan that leaves its task's files is asked about, and it can wait", async () => {
  const { orch, start, dir } = await startProject(
    {
      planner: [
        breakdownReply([{ id: "0001" }, page("0001.01", "terms"), page("0001.02", "guide")]),
        plan("terms"),
        plan("other"),
      ],
      coder: [write("terms"), write("other")],
      reviewer: [reviewReply(), reviewReply(), acceptanceReply()],
    },
    { ".github/orch.yml": "epics: { auto_approve: true }\n" },
  );
  await orch("plan", "--epic", "Write a manual");
  const work = await start(["work"], { pty: true });
  await work.expectText("Approve this epic?");
  work.type("y\r");
  await work.expectText("Task 0001.02");
  await work.expectText("Approve plan 1?");
  work.type("\r");
  expect(await work.exit).toBe(1);

  git(dir, "switch", "--quiet", BRANCH);
  expect((await orch("work", "--yes")).stderr).toContain("that branch is checked out");
  git(dir, "switch", "--quiet", "-");
  expect((await orch("work", "--yes", "--json")).json()).toMatchObject({ status: "done", branch: BRANCH });
});

test.each([
  [["work"], "has no epic"],
  [["plan", "--epic"], "With --epic, give a task"],
  [["plan", "--answer", "1. yes"], "--epic"],
])("orch %j is bad usage", async (args, message) => {
  const { orch } = await startProject();
  expect(await orch(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
