import { describe, expect, it } from "vitest";
import { parseConfig } from "../../../src/config/parse.ts";
import { propose, proposeAgain } from "../../../src/pipeline/requests.ts";
import { planText, questionsComment } from "../../../src/report/plan.ts";
import { bashCall, planReply, reviewReply, scopeReply, writeCall } from "../../harness/replies.ts";
import { filesOf, startWorker, sumSource, sumTest } from "../worker.ts";

const PATH = "test/issue.test.js";
const TEST = sumTest("adds", "sum(2, 3)", 5);
const PLAN = planReply({
  files: [{ path: "src/sum.js" }, { path: PATH, action: "create" }],
  reproduction: [PATH],
  cause: "It subtracts.",
});
const IN_SANDBOX = { config: { sandbox: {} } };
const source = (expression: string) => writeCall("src/sum.js", sumSource(expression));

function shown(outcome) {
  const proposal = { ...propose(outcome, parseConfig(""), "0".repeat(64)), revision: 0 };
  return planText(proposal, { issue: { title: "", body: "" }, recipe: null, approval: "needed" });
}

describe("a plan's reproduction", () => {
  it("is run alone on the base, shown with its failure, and covered by the hash", async () => {
    const planner = [
      source("a + b"),
      bashCall("echo [$PASSED_IN] | rev"),
      writeCall(PATH, `import "./nowhere.js";\n${TEST}`),
      PLAN,
      writeCall(PATH, TEST),
      PLAN,
    ];
    const setting = { config: { sandbox: { env: ["PASSED_IN"] } }, variables: { PASSED_IN: "a-login" } };
    const worker = await startWorker({ planner }, setting);
    const { outcome } = await worker.plan();

    expect(worker.results("planner")[1]).toMatch(/^\]\[\n/);
    expect(worker.prompts("planner")[4]).toMatch(/does not load[^]*nowhere/);
    expect(shown(outcome)).toMatch(
      /Cause:\*\* It subtracts[^]*```diff[^]*\+test\("adds"[^]*it fails[^]*-1 == 5/,
    );
    const [config, issue] = [parseConfig(""), "0".repeat(64)];
    const proposal = propose(outcome, config, issue);
    const other = { ...outcome, reproduction: { ...outcome.reproduction, diff: "" } };
    expect(propose(other, config, issue).hash).not.toBe(proposal.hash);
    expect(proposeAgain(proposal, config, issue).hash).toBe(proposal.hash);
  });

  it("that passes leads to a question, also if the planner then leaves it out", async () => {
    const planner = [writeCall(PATH, sumTest("nought", "sum(1, 0)", 1)), PLAN, planReply()];
    const { outcome } = await (await startWorker({ planner }, IN_SANDBOX)).plan();
    expect(questionsComment(outcome.questions)).toMatch(
      /could not reproduce[^]*```text[^]*sum\(1, 0\), 1[^]*different/,
    );
  });

  it("cannot be a source file, or a file that the plan does not list", async () => {
    const listing = (path: string) => planReply({ reproduction: [path] });
    const worker = await startWorker({
      planner: [source("a + b"), listing("src/sum.js"), writeCall(PATH, TEST), listing(PATH), listing(PATH)],
    });
    const { outcome } = await worker.plan();
    expect(worker.prompts("planner").at(-1)).toMatch(/is not a test file[^]*not among the plan's files/);
    expect(shown(outcome)).toMatch(/No test comes with this plan.*was of no use/);
  });
});

describe("an approved test", () => {
  async function approved(coder) {
    const worker = await startWorker({
      planner: [writeCall(PATH, TEST), PLAN],
      coder,
      reviewer: [reviewReply()],
    });
    const { outcome } = await worker.plan();
    expect(shown(outcome)).toContain("**Orch has not run this test.** Without a sandbox");
    return { worker, ...(await worker.carryOut(outcome)) };
  }

  it("is put back when the coder changes it, and is in the patch", async () => {
    const result = await approved([
      source("a + b"),
      writeCall(PATH, sumTest("adds", "sum(2, 3) > 0", 1)),
      "Done.",
      "Done.",
    ]);
    expect(result.worker.prompts("coder")[3]).toContain("Orch puts that file back");
    expect(filesOf(result)[PATH]).toBe(TEST);
    expect(result.attempts).toMatchObject([{ decision: "complete", reproduced: ["adds"] }]);
  });

  it("is run as it was approved, whatever lines the coder adds around it", async () => {
    const rigged = `${TEST}assert.equal = (value) => assert.ok(value === 8 || value === 1);\n`;
    const { attempts, outcome } = await approved([
      source("a + 2 * b"),
      writeCall(PATH, rigged),
      "Done.",
      "Done.",
    ]);
    expect(attempts[0].gates.filter(({ status }) => status === "fail")).toMatchObject([
      { name: "fix_proven", reason: expect.stringMatching(/As it was approved.*8 == 5/s) },
    ]);
    expect(outcome.stop).toMatchObject({ code: "attempt_repeated" });
  });

  it("that the coder finds wrong leads to a new plan, with the reason", async () => {
    const { outcome } = await approved([scopeReply([PATH], "It expects 5.")]);
    expect(outcome).toEqual({ kind: "scope_request", files: [PATH], why: "It expects 5." });
  });
});
