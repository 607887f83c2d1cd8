import { describe, expect, it } from "vitest";
import { planReply, scopeReply } from "../harness/replies.ts";
import { CONFIG, FIX } from "../harness/story.ts";
import { startWorker } from "../pipeline/worker.ts";
import { openIssue } from "./scene.ts";

const CI = ".github/workflows/ci.yml";
const WHY = "Add Node 24 to the matrix";
const FILES = [
  { path: "src/sum.js" },
  { path: "test/sum.test.js" },
  { path: CI, action: "create" as const, why: WHY },
];
const STOP = {
  kind: "problem",
  problem: {
    code: "needs_workflow_change",
    message: expect.stringContaining(`In ${CI}: ${WHY}.`),
    next: expect.stringMatching(/Make that change yourself.*\/orch revise/),
  },
};

describe("work that needs a workflow file stops with the change and the next step", () => {
  it("when the planner finds that, at its first reply", async () => {
    const worker = await startWorker({ planner: [planReply({ files: FILES })] });

    expect(await worker.plan()).toMatchObject({ outcome: STOP, calls: [{ role: "planner" }] });
  });

  it("when the coder does", async () => {
    const worker = await startWorker({ coder: [scopeReply([CI], WHY)] });

    expect((await worker.code()).outcome).toEqual(STOP);
  });

  it("when the config has opened the file, and GitHub refuses the commit", async () => {
    const scene = await openIssue({ config: `${CONFIG}paths: { open: [${CI}] }\n` });
    scene.alterResults(
      ({ outcome }) =>
        outcome.kind === "plan" && Object.assign(outcome, { plan: planReply({ files: FILES }).plan }),
      { ...FIX, [CI]: "on: push\n" },
    );
    await scene.label();
    await scene.say("/orch approve");

    expect(scene.botComments(scene.number).join()).toMatch(
      /change to a workflow file.*Node 24.*Make that change yourself/s,
    );
    await scene.say("/orch revise the workflow is done");
    expect(scene.keyed("plan")).toHaveLength(2);
  });
});
