import { describe, expect, it } from "vitest";
import { logPath } from "../../src/ledger/layout.ts";
import type { Run } from "../harness/github/run.ts";
import { artifactOf, claimedResult, CONFIG, FIX } from "../harness/story.ts";
import { failGate, openIssue, planned, type Scene } from "./scene.ts";

function expectNothingPublished(scene: Scene, cause: string | RegExp) {
  expect(scene.status()).toMatch(cause);
  expect(scene.status()).toMatch(/\*\*Next:\*\*.*\/orch (retry|revise)/);
  expect(scene.botComments(scene.number)).toHaveLength(3);
  expect(Object.keys(scene.refs()).sort()).toEqual(["refs/heads/main", "refs/heads/orch/ledger"]);
  expect(scene.checksPosted()).toBe(0);
  expect(scene.facts().at(-1)).toBe("task_stopped");
}

describe("a forged result is refused", () => {
  it("from a run on the base branch's commit, under a tag with the default branch's name", async () => {
    const scene = await openIssue({ config: `${CONFIG}pulls: { base: develop }\n` });
    const tip = scene.maintainer.push({ branch: "develop", files: { "a.txt": "a" } });
    scene.runner.beforeCompletion = (run) => (run.cause.head.sha = tip);
    await scene.label();

    expect(scene.botComments(scene.number).join()).toContain("commit is not on the default branch");
  });

  const OTHER = "f".repeat(64);
  const encode = (text: string) => Buffer.from(text).toString("base64");

  it.each([
    ["another step", (result) => (result.step = OTHER)],
    ["another contract", (result) => (result.outcome.contract_hash = OTHER)],
    ["does not report the gate fix", (result) => result.attempts[0].gates.splice(8, 1)],
    ["skipped the gate fix", (result) => (result.attempts[0].gates[8].status = "skipped")],
    ["reports a gate twice", (result) => result.attempts[0].gates.push(result.attempts[0].gates[0])],
    ["confidence is below", (result) => (result.attempts[0].confidence.score = 0.6)],
    ["not numbered", (result) => (result.attempts[0].sequence = 4)],
    ["not the one that the gates judged", (result) => (result.attempts[0].tree = "f".repeat(40))],
    ["do not add up to the tree", (result) => (result.outcome.data.files[0].to.base64 = encode("other\n"))],
    ["in place of something else", (result) => (result.outcome.data.files[0].from = null)],
    ["malformed at outcome.data.files", (result) => (result.outcome.data.files[0].to.path = "../x")],
    ["malformed at version", (result) => (result.version = 2)],
  ])("%s", async (cause, forge) => {
    const scene = await planned();
    scene.alterResults(forge);
    await scene.say("/orch approve");

    expectNothingPublished(scene, cause);
  });

  it.each([
    ["scope_compliance", { ".github/workflows/steal.yml": "on: push\n" }],
    ["scope_compliance", { "package.json": "{}\n" }],
    ["patch_hygiene", { "src/sum.js": "x;\n".repeat(900) }],
  ])("green gates on a patch that fails %s", async (gate, files) => {
    const scene = await planned();
    scene.alterResults(() => {}, { ...FIX, ...files });
    await scene.say("/orch approve");

    expectNothingPublished(scene, `its patch fails ${gate}`);
  });

  it.each([
    ["it is not JSON", (run: Run) => run.artifacts[0]!.replace({ "result.json": "{" })],
    ["does not hold one result.json", (run: Run) => run.artifacts[0]!.replace({ "../result.json": "{}" })],
    ["archive is damaged", (run: Run) => run.artifacts[0]!.replace(Buffer.from("no zip"))],
    [
      "not the archive that the run uploaded",
      (run: Run) => (run.artifacts[0]!.archive = Buffer.from("swapped")),
    ],
    [
      "larger than 16 MB",
      (run: Run) => run.artifacts[0]!.replace({ "result.json": Buffer.alloc(17 << 20, 32) }),
    ],
    ["larger than 16 MB", (run: Run) => (run.artifacts[0]!.size = 1 << 30)],
    ["result is missing", (run: Run) => (run.artifacts = [])],
    ["not on this repository's default branch", (run: Run) => (run.cause.head.ref = "other")],
  ])("%s", async (cause, tamper) => {
    const scene = await planned();
    scene.runner.beforeCompletion = tamper;
    await scene.say("/orch approve");

    expectNothingPublished(scene, cause);
  });

  it("a run of a commit that the default branch does not hold", async () => {
    const scene = await planned();
    const elsewhere = scene.maintainer.push({ branch: "other", files: { "a.txt": "a" } });
    scene.runner.beforeCompletion = (run) => (run.cause.head.sha = elsewhere);
    await scene.say("/orch approve");

    expect(scene.status()).toContain("commit is not on the default branch");
    expect(scene.pulls()).toEqual([]);
  });

  it("a run that a person started with the same inputs does not count", async () => {
    const scene = await planned();
    scene.runner.hold();
    await scene.say("/orch approve");
    const copy = scene.maintainer.dispatch("orch.yml", scene.runs()[1]!.inputs);
    copy.upload("orch-result", artifactOf(claimedResult(copy)));
    copy.enter("completed", "success");
    await scene.settle();

    expect(scene.pulls()).toEqual([]);
    expect(scene.status()).toContain("Orch is working");
  });

  it("a ledger that someone rewrote stops the task, with one comment", async () => {
    const scene = await planned();
    const path = logPath("1");
    const log = scene.file(path, "orch/ledger")!.replaceAll("src/sum.js", "src/keys.js");
    scene.maintainer.push({ branch: "orch/ledger", files: { [path]: log } });
    await scene.say("/orch approve");
    await scene.say("/orch approve");

    expect(scene.keyed("fault")).toEqual([expect.stringMatching(/event 5 of .* does not match its hash/)]);
    expect(scene.runs()).toHaveLength(1);
  });
});

describe("a worker that does not deliver", () => {
  it("pushes nothing when a static gate fails, even if it sends the patch", async () => {
    const scene = await planned();
    scene.alterResults((result) => failGate(result, "test_integrity", "A test was deleted."));
    await scene.say("/orch approve");

    expectNothingPublished(scene, /nothing was pushed.*A test was deleted/s);
  });

  it.each([
    ["failure", "failed before it reported"],
    ["timed_out", "ran out of time"],
    ["startup_failure", "could not start"],
  ] as const)("%s is reported, and retry needs no new approval", async (conclusion, cause) => {
    const scene = await planned();
    scene.runner.hold();
    await scene.say("/orch approve");
    scene.runner.kill(scene.runs()[1]!, conclusion);
    await scene.settle();
    expectNothingPublished(scene, cause);

    scene.runner.release();
    await scene.say("/orch retry");
    expect(scene.verdict()).toBe("success");
  });

  it("a cancelled job whose webhook is lost is found by the sweep", async () => {
    const scene = await planned();
    scene.runner.hold();
    await scene.say("/orch approve");
    scene.github.webhooks.drop("workflow_run");
    scene.runner.cancel(scene.runs()[1]!);
    await scene.sweep();

    expectNothingPublished(scene, "was cancelled");
  });

  it("a job that never ends is given up at the deadline", async () => {
    const scene = await planned();
    scene.runner.hold();
    await scene.say("/orch approve");
    scene.clock.advance(6 * 3_600_000);
    await scene.sweep();
    expect(scene.status()).toContain("Orch is working");

    scene.clock.advance(3_600_000);
    await scene.sweep();
    expectNothingPublished(scene, "did not report within 7 hours");
    expect(scene.runs()[1]!.conclusion).toBe("cancelled");
  });
});
