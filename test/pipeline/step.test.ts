import { describe, expect, it } from "vitest";
import { GATE_NAMES, isFailure } from "../../src/protocol/gate.ts";
import { hashOf } from "../../src/protocol/hash.ts";
import type { Attempt } from "../../src/protocol/result.ts";
import { completion, fault } from "../harness/model.ts";
import { editReply, planReply, reviewReply, scopeReply } from "../harness/replies.ts";
import { git } from "../harness/repository.ts";
import { fixReply, KEY, NEW_TEST, returning, startWorker, TEST_IMPORTS } from "./worker.ts";

const failed = ({ gates }: Attempt) =>
  gates.filter(({ status }) => status === "fail").map(({ name }) => name);
const miss = (search: string) => editReply([{ path: "src/sum.js", search, replace: "x" }]);
const wholeFile = (path: string, text: string) => `${path}\n<<<<<<< FILE\n${text}>>>>>>> FILE\n`;
const STRAY = editReply([
  returning("a + b"),
  NEW_TEST,
  { path: "README.md", search: "# Sum", replace: "# Add" },
]);

describe("a patch that is right the first time", () => {
  it("passes every gate, for three model calls in all", async () => {
    const worker = await startWorker({
      planner: [planReply()],
      coder: [fixReply()],
      reviewer: [reviewReply()],
    });
    const planned = await worker.plan();
    const pack = { ...worker.codePack(), revision: 2, sequence: 3 };
    const { outcome, attempts, calls } = await worker.run(pack);

    expect([...planned.calls, ...calls].map(({ role }) => role)).toEqual(["planner", "coder", "reviewer"]);
    expect(attempts).toMatchObject([
      { revision: 2, sequence: 3, decision: "complete", directive: null, confidence: { score: 0.9 } },
    ]);
    expect(attempts[0].gates.map(({ name }) => name)).toEqual(GATE_NAMES);
    expect(attempts[0].gates.filter(isFailure)).toEqual([]);
    expect(outcome).toMatchObject({
      kind: "patch",
      contract_hash: hashOf(pack.contract),
      data: { tree: attempts[0].tree, files: [{ from: "src/sum.js" }, { from: "test/sum.test.js" }] },
      stop: null,
    });
    expect(worker.prompts("coder")[0]).toMatch(/You may touch only: src\/sum.js[^]*return a - b/);
    expect(worker.prompts("reviewer")[0]).toMatch(/\+ {2}return a \+ b;[^]*<passed_tests>\n- .*adds/);
  });
});

describe("retries", () => {
  it("go on in the same conversation, with a directive for the class of failure", async () => {
    const coder = [fixReply("a + nothing"), fixReply("a + 2 * b"), fixReply()];
    const worker = await startWorker({ coder, reviewer: [reviewReply()] });
    const { outcome, attempts } = await worker.code();

    expect(outcome).toMatchObject({ stop: null });
    expect(attempts.map(({ sequence, decision }) => `${sequence} ${decision}`)).toEqual([
      "0 revise",
      "1 revise",
      "2 complete",
    ]);
    expect(attempts[0].directive).toMatch(/\(compile\)[^]*nothing is not defined/);
    expect(attempts[1].directive).toMatch(/required_tests_passed failed \(assertion\)[^]*adds[^]*What to do/);
    expect(attempts.map(({ gates }) => gates.length)).toEqual([12, 12, 12]);
    expect(worker.prompts("coder")[2]).toMatch(/\n {2}return a - b;[^]*\n {2}return a \+ 2 \* b;/);
    expect(worker.prompts("coder")[2]).toContain(attempts[1].directive);
    expect(worker.prompts("reviewer")).toHaveLength(1);
  });

  it("stop at two for each stage, and the last patch is kept", async () => {
    const wrong = ["a", "a + 2 * b", "a + 3 * b", "a + b"].map(fixReply);
    const worker = await startWorker({ coder: [miss("one"), STRAY, ...wrong] });
    const { outcome, attempts } = await worker.code();
    expect(attempts.map((attempt) => failed(attempt)[0])).toEqual([
      "patch_parse_valid",
      "scope_compliance",
      ...Array(3).fill("required_tests_passed"),
    ]);
    expect(attempts[4]).toMatchObject({ decision: "fail", directive: null });
    expect(outcome).toMatchObject({ data: { tree: attempts[4].tree }, stop: { code: "retries_used_up" } });
  });

  it("keep the best earlier patch when the last one fails a static gate", async () => {
    const coder = [fixReply("a"), fixReply("a + b + 1"), STRAY];
    const worker = await startWorker({ coder }, { config: { retries: { validation: 0 } } });
    const { outcome, attempts } = await worker.code();
    expect(outcome).toMatchObject({
      data: { tree: attempts[0].tree },
      stop: {
        message: expect.stringMatching(/^Orch keeps the patch of attempt 1.*outside the allowed scope/),
      },
    });
    expect(attempts.at(-1)).toMatchObject({ sequence: 3, tree: attempts[0].tree, gates: attempts[0].gates });
  });

  it("hand over no patch that failed a static gate", async () => {
    const worker = await startWorker({ coder: [STRAY] }, { config: { retries: { validation: 0 } } });
    expect((await worker.code()).outcome).toMatchObject({
      data: null,
      stop: { code: "retries_used_up", message: expect.stringContaining("outside the allowed scope") },
    });
  });

  it.each([
    ["tree", fixReply("a"), `Once more:\n\n${fixReply("a")}`],
    ["failing reply", "I have fixed it.", "I have fixed it."],
  ])("stop at a repeated %s", async (_, first, second) => {
    const worker = await startWorker({ coder: [first, second, fixReply()] });
    const { outcome, attempts } = await worker.code();
    expect(outcome).toMatchObject({ stop: { code: "attempt_repeated" } });
    expect(attempts.map(({ decision }) => decision)).toEqual(["revise", "fail"]);
  });

  it("fall back to whole files after two misses", async () => {
    const whole = wholeFile("src/sum.js", "export function sum(a, b) {\n  return a + b;\n}\n");
    const coder = [miss("one"), miss("two"), whole + editReply([NEW_TEST])];
    const worker = await startWorker({ coder, reviewer: [reviewReply()] });
    expect((await worker.code()).outcome).toMatchObject({ stop: null });
    expect(worker.prompts("coder").map((prompt) => prompt.includes("<<<<<<< FILE"))).toEqual([
      false,
      false,
      true,
    ]);
  });

  it("are not spent on a set-up problem that the patch runs into", async () => {
    const needsPackage = { ...NEW_TEST, replace: `import "not-installed";\n${NEW_TEST.replace}` };
    const worker = await startWorker({ coder: [editReply([returning("a + b"), needsPackage]), fixReply()] });
    expect(await worker.code()).toMatchObject({
      outcome: { stop: { code: "setup_problem" } },
      attempts: [{ decision: "fail", tests: { failure_class: "setup" } }],
    });
  });

  it("are not spent on a repository that cannot be tested", async () => {
    const config = { commands: { test: "no-such-test-runner" } };
    const worker = await startWorker({ coder: [fixReply()] }, { config });
    expect(await worker.code()).toMatchObject({ outcome: { kind: "problem" }, attempts: [], calls: [] });
  });
});

describe("before the planner is paid", () => {
  const planner = [planReply()];
  const red = (name: string, body: string) => ({
    [`test/${name}.test.js`]: `${TEST_IMPORTS}test("${name}", () => ${body});\n`,
  });

  it.each([
    ["setup_failed", { setup: "exit 1" }],
    ["tool_missing", { lint: "no-such-linter" }],
    ["tests_cannot_run", { test: "echo 'connection refused'; exit 1" }],
  ])(
    "a base that cannot be tested ends the step as %s, unless a maintainer says to go on",
    async (code, commands) => {
      const worker = await startWorker({ planner }, { config: { commands } });
      expect(await worker.plan()).toMatchObject({
        outcome: { problem: { code, next: expect.stringContaining("/orch retry anyway") } },
        calls: [],
      });
      expect((await worker.plan({ anyway: true })).outcome.kind).toBe("plan");
    },
  );

  it("a repository with no tests still gets a plan, but no patch to its code", async () => {
    const worker = await startWorker({ planner }, { files: { "package.json": "{}" } });
    expect((await worker.plan()).outcome.kind).toBe("plan");
    const pack = worker.codePack();
    pack.contract.commands.test = null;
    expect(await worker.run(pack)).toMatchObject({
      outcome: { problem: { code: "no_test_command" } },
      calls: [],
    });
  });

  it("the red tests are found, and only a plan that names them excuses those that lack something", async () => {
    const files = { ...red("old", "assert.equal(1, 2)"), ...red("data", 'import("./data.js")') };
    const worker = await startWorker(
      { planner, coder: [fixReply(), fixReply()], reviewer: [reviewReply()] },
      { files },
    );
    const { already_failing } = (await worker.plan()).outcome;
    expect(already_failing).toMatchObject([
      { name: "data", file: "test/data.test.js", needs_approval: true },
      { name: "old", message: expect.stringContaining("1 == 2"), needs_approval: false },
    ]);

    const pack = worker.codePack();
    expect((await worker.run(pack)).outcome).toMatchObject({ stop: { code: "setup_problem" } });
    const approved = await worker.run({ ...pack, contract: { ...pack.contract, already_failing } });
    expect(approved).toMatchObject({
      outcome: { stop: null },
      attempts: [{ tests: { already_failing: ["data", "old"] } }],
    });
  });
});

describe("the coder", () => {
  it("may ask for another file, but not for a protected one", async () => {
    const coder = [
      scopeReply([".github/ci.yml"], "Why not."),
      scopeReply(["README.md"], "It shows the bug."),
    ];
    const worker = await startWorker({ coder });
    const { outcome } = await worker.code();
    expect(outcome).toEqual({ kind: "scope_request", files: ["README.md"], why: "It shows the bug." });
    expect(worker.prompts("coder")[1]).toContain(".github/ci.yml, which is protected");
  });

  it("writes nothing from a reply that was cut off", async () => {
    const worker = await startWorker({ coder: Array(3).fill(fault.truncated(fixReply())) });
    const { outcome, attempts, calls } = await worker.code();
    expect(outcome).toMatchObject({ problem: { code: "model_reply_truncated" } });
    expect([attempts.length, calls.length]).toEqual([0, 3]);
  });

  it("sees no secret, and cannot write the mask over one", async () => {
    const source = (key: string, sign: string) => `// ${key}\nexport const sum = (a, b) => a ${sign} b;\n`;
    const coder = [wholeFile("src/sum.js", source("[redacted]", "+")) + editReply([NEW_TEST])];
    const config = { retries: { validation: 0 } };
    const worker = await startWorker({ coder }, { files: { "src/sum.js": source(KEY, "-") }, config });
    expect((await worker.code()).outcome).toMatchObject({
      data: null,
      stop: { message: expect.stringContaining("hidden from you") },
    });
    expect(worker.prompts("coder")[0]).not.toContain(KEY);
  });

  it("reworks from the head, and is judged from the base", async () => {
    const tidy = (replace: string) => editReply([{ path: "src/sum.js", search: "  return b + a;", replace }]);
    const script = { coder: [fixReply("b + a"), tidy("  return b + a;"), tidy("  return a + b;")] };
    const worker = await startWorker({ ...script, reviewer: [reviewReply(), reviewReply()] });
    const [{ tree }] = (await worker.code()).attempts;
    const head = git(worker.repo.gitDir, "commit-tree", tree!, "-m", "First patch");

    const { outcome, attempts } = await worker.run({
      ...worker.codePack(),
      kind: "rework",
      head,
      feedback: ["Swap."],
    });
    expect(attempts.map(failed)).toEqual([["patch_parse_valid"], []]);
    expect(outcome).toMatchObject({ stop: null, data: { files: { length: 2 } } });
    expect(worker.prompts("coder")[1]).toMatch(/<feedback>\nSwap\.[^]*return b \+ a/);
  });
});

describe("the reviewer", () => {
  const invented = reviewReply({
    criteria: [{ id: "C1", met: true, evidence: [{ kind: "test", name: "made up" }] }],
  });

  it("is asked again for an invalid scorecard, at no cost to the coder", async () => {
    const worker = await startWorker({ coder: [fixReply()], reviewer: [invented, reviewReply()] });
    expect(await worker.code()).toMatchObject({ outcome: { stop: null }, attempts: { length: 1 } });
    expect(worker.prompts("reviewer")[1]).toContain('C1 cites "made up", which is not a test that passed');
  });

  it.each([
    ["fail", "model_reply_invalid", Array(3).fill(invented)],
    ["blocked", "model_access_denied", [fault.error(401, `Bad key ${KEY}`)]],
  ])("leaves its gate at %s after %s, and the patch is kept", async (status, code, reviewer) => {
    const worker = await startWorker({ coder: [fixReply(), fixReply("b + a")], reviewer });
    const result = await worker.code();
    expect(result.outcome).toMatchObject({ data: { files: { length: 2 } }, stop: { code } });
    expect(result.attempts.map(({ gates }) => gates.slice(-2).map((gate) => gate.status))).toEqual([
      [status, "blocked"],
    ]);
    expect(JSON.stringify(result)).not.toContain(KEY);
  });

  it("can send a patch back, or end the work", async () => {
    const reviewer = [
      reviewReply({ decision: "revise", summary: "Put a first." }),
      reviewReply({ criteria: [{ id: "C1", met: false, evidence: [] }] }),
      reviewReply({ decision: "reject", summary: "Wrong plan. ".repeat(9000) }),
    ];
    const coder = ["b + a", "a + b", "a + b + 0"].map(fixReply);
    const worker = await startWorker({ coder, reviewer }, { config: { retries: { review: 5 } } });
    const result = await worker.code();
    expect(result.attempts[0].directive).toContain("Put a first.");
    expect(result.attempts[1].directive).toContain("C1 is not met");
    expect(result.outcome).toMatchObject({ stop: { code: "review_rejected" } });
    expect(JSON.stringify(result).length).toBeLessThan(25_000);
  });
});

describe("a failure after an attempt", () => {
  it.each([
    ["budget_spent", [completion({ text: fixReply("a"), usage: { input: 0, output: 300_000 } })]],
    ["model_quota_spent", [fixReply("a"), fault.error(402, "No credit.")]],
  ])("loses nothing: %s", async (code, coder) => {
    const worker = await startWorker({ coder });
    const { outcome, attempts, calls } = await worker.code();
    expect(outcome).toMatchObject({ kind: "patch", data: { tree: attempts[0].tree }, stop: { code } });
    expect(attempts).toMatchObject([{ decision: "fail", directive: null }]);
    expect(calls).toHaveLength(1);
  });

  it("loses nothing when the step is cancelled", async () => {
    const abort = new AbortController();
    const worker = await startWorker({
      coder: [fixReply()],
      reviewer: [() => (abort.abort(), fault.hang())],
    });
    const { outcome } = await worker.run(worker.codePack(), abort.signal);
    expect(outcome).toMatchObject({ data: { files: { length: 2 } }, stop: { code: "cancelled" } });
  });
});
