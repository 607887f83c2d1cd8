import { describe, expect, it } from "vitest";
import { GATES } from "../../src/protocol/gate.ts";
import { CONFIG, packOf } from "../harness/story.ts";
import { approved, failGate, openIssue, planned, type Scene } from "./scene.ts";

const BRANCH = "orch/issue-1";
const GATE_ALL = `${CONFIG}pulls: { gate: all }\n`;
const all = (conclusion: string) => ({
  ...Object.fromEntries([...GATES, "verdict"].map((gate) => [`orch/${gate}`, conclusion])),
  "orch/challenge_survived": conclusion === "success" ? "skipped" : conclusion,
});

async function personsPull(scene: Scene, branch = "topic") {
  const head = scene.maintainer.push({ branch, files: { [`${branch}.txt`]: "notes" } });
  const number = scene.maintainer.openPull({ title: "Notes", head: branch });
  await scene.settle();
  return { head, number };
}

const NOT_JUDGED = { "orch/verdict": "neutral" };

describe("a pull request that Orch did not open", () => {
  it("gets a neutral verdict, with the reason, on each new head", async () => {
    const scene = await openIssue();
    const { head } = await personsPull(scene);
    const next = scene.maintainer.push({ branch: "topic", files: { "more.txt": "more" } });
    await scene.settle();

    expect([scene.checks(head), scene.checks(next)]).toEqual([NOT_JUDGED, NOT_JUDGED]);
    expect(scene.checkRuns(next)[0]!.output.title).toBe("Not judged: Orch did not open this pull request.");
    expect(scene.runs()).toEqual([]);
  });

  it("is not blocked by a fault elsewhere in the config, but is by one that hides what to gate", async () => {
    const scene = await openIssue({ config: "gatse: 1\n" });
    expect(scene.checks((await personsPull(scene)).head)["orch/verdict"]).toBe("neutral");

    scene.maintainer.push({ files: { ".github/orch.yml": "pulls: [" } });
    expect(scene.checks((await personsPull(scene, "other")).head)).toEqual({ "orch/verdict": "failure" });
  });

  it("never overwrites a real verdict on the same commit", async () => {
    const scene = await planned();
    scene.alterResults((result) => failGate(result, "fix_proven"));
    await scene.say("/orch approve");
    const failing = scene.repo.branch(BRANCH)!;
    scene.repo.moveRef({ user: scene.repo.owner }, "refs/heads/copy", failing);
    scene.maintainer.deleteBranch(BRANCH);
    scene.maintainer.openPull({ title: "The same commit", head: "copy" });
    await scene.settle();

    expect(scene.checks(failing)["orch/verdict"]).toBe("failure");
  });

  it("is challenged when a writer asks, within the budget, and a plain check does not undo that", async () => {
    const scene = await openIssue();
    const { number } = await personsPull(scene);
    await scene.sayIn(number, "/orch check --challenge", scene.outsider);
    await scene.sayIn(number, "/orch check --challenge");
    await scene.sayIn(number, "/orch check");
    const asked = { challenge: true, approved: null, issue: { title: "Notes" } };
    expect(scene.runs().map(packOf)).toMatchObject([asked, asked]);

    scene.maintainer.push({
      files: { ".github/orch.yml": `${CONFIG}models: { unpriced: { day_tokens: 9 } }\n` },
    });
    const unpriced = { role: "reviewer" as const, model: "m", input_tokens: 9, output_tokens: 1, usd: null };
    scene.alterResults((result) => result.calls.push(unpriced));
    await scene.sayIn(number, "/orch check --challenge");
    await scene.sayIn(number, "/orch check --challenge");
    expect(scene.runs()).toHaveLength(3);
  });

  it("is gated when the config gates all, or when a writer asks", async () => {
    const scene = await openIssue();
    const { head, number } = await personsPull(scene);
    await scene.sayIn(number, "/orch check", scene.outsider);
    expect(scene.runs()).toEqual([]);
    await scene.sayIn(number, "/orch check");
    expect(scene.checks(head)).toEqual(all("success"));

    scene.maintainer.push({ files: { ".github/orch.yml": GATE_ALL } });
    expect(scene.checks((await personsPull(scene, "other")).head)).toEqual(all("success"));
    expect(packOf(scene.runs()[1]!)).toMatchObject({ kind: "check", approved: null, from_fork: false });
  });

  it("from a fork is read by its commit, and gets no follow-up", async () => {
    const scene = await approved();
    const number = scene.outsider.openForkPull({ title: "Typo", head: BRANCH, files: { "a.txt": "a" } });
    await scene.sayIn(number, "/orch revise Also fix the other typo.");
    expect(scene.botComments(number)).toEqual([expect.stringContaining("pushes nothing to a fork")]);

    await scene.sayIn(number, "/orch check");
    const run = scene.runs().at(-1)!;
    expect(packOf(run)).toMatchObject({ from_fork: true, approved: null, head: run.inputs.commit });
    expect(scene.runs()).toHaveLength(3);
  });

  it("whose worker dies ends with every check failed and none open", async () => {
    const scene = await openIssue({ config: GATE_ALL });
    scene.runner.hold();
    const { head } = await personsPull(scene);
    expect(scene.checks(head)).toEqual({ "orch/verdict": "in_progress" });
    scene.runner.kill(scene.runs()[0]!, "timed_out");
    await scene.settle();

    expect(scene.checks(head)).toEqual(all("failure"));
    expect(scene.repo.checks.runs.filter((run) => run.conclusion === null)).toEqual([]);
  });

  it("gets no green from a judgement of another tree", async () => {
    const scene = await openIssue({ config: GATE_ALL });
    scene.alterResults((result) => (result.attempts[0]!.tree = "f".repeat(40)));

    expect(scene.checks((await personsPull(scene)).head)).toEqual(all("failure"));
  });
});

describe("a pull request of Orch's", () => {
  it("is gated again, under its contract, after a person's push; a copy of that head is never neutral", async () => {
    const scene = await approved();
    scene.alterResults((result) => failGate(result, "scope_compliance"));
    scene.github.webhooks.hold("pull_request.synchronize");
    const pushed = scene.maintainer.push({ branch: BRANCH, files: { "extra.txt": "more" } });
    scene.repo.moveRef({ user: scene.repo.owner }, "refs/heads/copy", pushed);
    scene.maintainer.openPull({ title: "The same commit", head: "copy" });
    await scene.settle();
    expect(scene.verdict()).toBe("failure");

    scene.github.webhooks.release();
    await scene.settle();
    expect(scene.verdict()).toBe("failure");
    expect(packOf(scene.runs().at(-1)!)).toMatchObject({
      head: pushed,
      approved: { contract: { type: "bugfix" } },
    });
  });

  it("is judged again by either Re-run button", async () => {
    const scene = await approved();
    scene.alterResults((result) => failGate(result, "required_tests_passed"));
    scene.maintainer.rerunCheck(scene.checkRuns(BRANCH)[0]!.id);
    await scene.settle();
    expect(scene.verdict()).toBe("failure");

    scene.alterResults(() => {});
    scene.maintainer.rerunSuite(scene.checkRuns(BRANCH)[0]!.id);
    await scene.settle();
    expect(scene.verdict()).toBe("success");
  });
});

describe("a merge queue", () => {
  it("runs the tests again on a group that holds a gated pull request, and on none other", async () => {
    const scene = await approved();
    const { number } = await personsPull(scene);
    const alone = scene.maintainer.enqueue(number);
    await scene.settle();
    expect(scene.checks(alone)).toEqual(NOT_JUDGED);

    scene.alterResults(({ attempts: [attempt] }) => {
      for (const gate of attempt!.gates) gate.status = gate.name.startsWith("required_") ? "pass" : "skipped";
    });
    const ours = scene.maintainer.enqueue(2);
    const behind = scene.maintainer.enqueue(number, ours);
    await scene.settle();
    expect([scene.checks(ours), scene.checks(behind)]).toEqual([all("success"), all("success")]);
    expect(packOf(scene.runs().at(-1)!)).toMatchObject({ base: scene.repo.branch(), group: [{ number: 2 }] });
  });

  it("carries a gate that failed on the pull request into its group", async () => {
    const scene = await planned();
    scene.alterResults((result) => failGate(result, "fix_proven"));
    await scene.say("/orch approve");
    scene.alterResults((result) => (result.attempts[0]!.gates[8]!.status = "skipped"));
    const group = scene.maintainer.enqueue(2);
    await scene.settle();

    expect(scene.checks(group)).toMatchObject({ "orch/fix_proven": "failure", "orch/verdict": "failure" });
  });
});

describe("a waiver", () => {
  async function failing(config = CONFIG) {
    const scene = await planned({ config });
    scene.alterResults((result) => failGate(result, "review_decision_threshold_met"));
    await scene.say("/orch approve");
    return scene;
  }
  const WAIVE = "/orch waive review_decision_threshold_met The reviewer misread it.";

  it("overrules one gate on one commit, is recorded, and shows in the verdict", async () => {
    const scene = await failing();
    await scene.sayIn(2, WAIVE, scene.triager);
    expect(scene.verdict()).toBe("failure");

    const comment = await scene.sayIn(2, WAIVE);
    expect(scene.checkRuns(BRANCH).find(({ name }) => name === "orch/verdict")).toMatchObject({
      conclusion: "success",
      output: {
        title: "Passes only by a waiver: review_decision_threshold_met",
        summary: expect.stringContaining("Waived by maintainer: The reviewer misread it."),
      },
    });
    expect(scene.facts(`waive-2-${comment}`)).toContain("gate_waived");

    scene.maintainer.push({ branch: BRANCH, files: { "src/sum.js": "other\n" } });
    await scene.settle();
    expect(scene.verdict()).toBe("failure");
  });

  it("of a gate that held up others has those run, and outlasts that run", async () => {
    const scene = await openIssue({ config: GATE_ALL });
    scene.alterResults((result, run) => {
      failGate(result, "scope_compliance");
      if (!(packOf(run) as { waived: string[] }).waived.length)
        result.attempts[0]!.gates[7]!.status = "blocked";
    });
    const { head, number } = await personsPull(scene);
    await scene.sayIn(number, "/orch waive orch/scope_compliance We meant to.");

    expect(scene.checks(head)).toEqual({ ...all("success"), "orch/scope_compliance": "neutral" });
  });

  it.each([
    [`${CONFIG}pulls: { waivers: false }\n`, WAIVE, "forbids waivers"],
    [CONFIG, "/orch waive verdict Just do it.", "No gate named verdict"],
    [CONFIG, "/orch waive review_decision_threshold_met", "needs more words"],
  ])("is declined (%#)", async (config, command, answer) => {
    const scene = await failing(config);
    await scene.sayIn(2, command);

    expect(scene.botComments(2)).toEqual([expect.stringContaining(answer)]);
    expect(scene.verdict()).toBe("failure");
  });
});
