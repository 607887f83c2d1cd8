import { expect, test } from "vitest";
import { fault } from "../../harness/model.ts";
import { reviewReply } from "../../harness/replies.ts";
import { git } from "../../harness/repository.ts";
import { DOCS_FIX, DOCS_PLAN, eventually, startProject } from "../local/project.ts";

const COLOUR = /\[\d+m/;

test("chats, plans, runs and reports on a terminal, and survives Ctrl-C", async () => {
  const project = await startProject({
    planner: ["It is a README.", DOCS_PLAN],
    coder: [fault.hang(), DOCS_FIX],
    reviewer: [reviewReply()],
  });
  const { type, expectText, exit, output } = await project.start([], { pty: true });
  const say = async (line: string, reply: string) => {
    await expectText("orch> ");
    type(`${line}\r`);
    await expectText(reply);
  };

  await say("/help", "/explain [RUN]");
  await say("what is here?", "It is a README.");
  expect(git(project.dir, "for-each-ref", "refs/orch")).toBe("");
  await say("/nonsense", "There is no command /nonsense");
  await say("/plan fix the typo", "local-1 waits for approval");
  await say("/run", "Approve plan 1?");
  type("y\r");
  await eventually(() => expect(project.model.requests.at(-1)?.role).toBe("coder"));
  await expectText("Ctrl-C stops");
  type("\u0003");
  await expectText("The run was interrupted");
  await say("/run", "local-1 passed the gates");
  await say("/logs", "patch_offered");
  await say("/explain", "Approved by `ada`");
  await say("/stats", "1 of 1 ended runs");
  await expectText("orch> ");
  type("\u0004");

  expect(await exit).toBe(0);
  expect(output()).not.toMatch(COLOUR);
});

test("orch run takes feedback on a plan, and no for an answer", async () => {
  const project = await startProject({ planner: [DOCS_PLAN, DOCS_PLAN] });
  const { type, expectText, exit, output } = await project.start(["run", "fix the typo"], {
    pty: true,
    colour: true,
  });
  for (const [prompt, reply] of [
    ["Approve plan 1?", "r"],
    ["What should change?", "Be brief"],
    ["Approve plan 2?", "n"],
  ]) {
    await expectText(prompt!);
    type(`${reply}\r`);
  }
  expect(await exit).toBe(1);
  expect(output()).toContain("local-1 is cancelled");
  expect(output()).toMatch(COLOUR);
  expect(project.model.requests).toMatchObject([
    { role: "planner" },
    { prompt: expect.stringContaining("Be brief") },
  ]);
});

test("a mistyped command starts no chat, and neither does a pipe", async () => {
  const project = await startProject();
  const { exit, output } = await project.start(["statz"], { pty: true });
  expect([await exit, output()]).toEqual([2, expect.stringContaining("Did you mean stats?")]);
  expect(await project.orch()).toMatchObject({ code: 2, stderr: expect.stringContaining("Usage: orch") });
});
