import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { compare } from "../../../src/pipeline/review/showing.ts";
import { pullBody } from "../../../src/report/pull.ts";
import { reviewReply, writeCall } from "../../harness/replies.ts";
import { filesOf, fixReply, startWorker, sumTest, TEST_IMPORTS } from "../worker.ts";

const PATH = "test/challenge.test.js";
const HARD_CODED = fixReply("a === 2 ? 5 : a - b");
const SIBLING = sumTest("adds others", "sum(4, 4)", 8);
const challenging = (criterion: string | null = "C1", more = {}) =>
  reviewReply({ challenges: [{ path: PATH, criterion, claim: "Other numbers add up too." }], ...more });
const gateOf = ({ gates }) => gates.find(({ name }) => name === "challenge_survived");

function bodyOf(worker, { attempts, outcome }) {
  const setting = { issue: 1, approvedBy: "ada", calls: [], effects: [], ledger: { head: "0", url: "" } };
  return pullBody({ ...worker.codePack(), ...setting, attempt: attempts.at(-1), stop: outcome.stop });
}

describe("what a challenge shows", () => {
  const seen = (result: string) => ({
    tests:
      result === "gone"
        ? []
        : [
            {
              name: "t",
              failure: result === "passes" ? null : "no",
              lacksService: result === "lacks a service",
            },
          ],
    fault: null,
    isCertain: true,
  });

  it.each([
    ["passes", "fails", null, "regression"],
    ["fails", "fails", "C1", "incomplete_fix"],
    ["fails", "fails", null, "old_fault"],
    ["fails", "passes", "C1", "proof"],
    ["passes", "passes", "C1", "kept_behaviour"],
    ["passes", "gone", null, "regression"],
    ["lacks a service", "lacks a service", "C1", "not_run"],
  ])("on the base it %s, on the patch it %s, for %s: %s", (base, patch, criterion, shows) => {
    expect(compare({ tests: ["t"], criterion }, seen(base), seen(patch)).shows).toBe(shows);
  });
});

describe("a failing challenge", () => {
  it("goes to the coder whatever the reviewer decides, faces every later attempt, and joins the patch", async () => {
    const worker = await startWorker({
      coder: [HARD_CODED, fixReply("a === 2 ? 5 : a * (b || 1)"), fixReply()],
      reviewer: [writeCall(PATH, SIBLING), challenging("C1", { decision: "reject" }), reviewReply()],
    });
    const files = [
      { path: "src/sum.js" },
      { path: "test/sum.test.js" },
      { path: PATH, action: "create", required: false },
    ];
    const result = await worker.code({ files });

    expect(result.attempts.map((attempt) => gateOf(attempt).status)).toEqual(["fail", "fail", "pass"]);
    expect(worker.prompts("coder")[2]).toMatch(/sum\(4, 4\), 8[^]*0 == 8[^]*16 == 8/);
    expect(filesOf(result)[PATH]).toBe(SIBLING);
    expect(result.attempts[2]).toMatchObject({ tests: { passed_count: 3 }, confidence: { score: 0.95 } });
    expect(bodyOf(worker, result)).toMatch(/3\. ✓ .*It caught an earlier attempt[^]*It is part of the patch/);
  });

  it("that the reviewer upholds leaves a draft with the test, both outputs and both arguments", async () => {
    const worker = await startWorker({
      coder: [HARD_CODED, "Only 2 and 3 were asked for.", "I still think so."],
      reviewer: [writeCall(PATH, SIBLING), challenging(), reviewReply({ summary: "A sum is a sum." })],
    });
    const result = await worker.code();

    expect(result.outcome).toMatchObject({
      data: { files: { length: 2 } },
      stop: { code: "challenge_upheld" },
    });
    expect(worker.prompts("coder")[2]).toContain("upholds it: A sum is a sum.");
    const [unfolded] = bodyOf(worker, result).split("<details>");
    expect(unfolded).toMatch(
      /sum\(4, 4\), 8[^]*With the patch[^]*Without the patch[^]*Only 2 and 3[^]*A sum is a sum/,
    );
  });

  it("that the reviewer withdraws lets the patch pass, and is listed", async () => {
    const rulings = [{ path: PATH, withdrawn: true, why: "I miscounted." }];
    const worker = await startWorker({
      coder: [fixReply(), `DISPUTE ${PATH}: four and four make eight.`],
      reviewer: [
        writeCall(PATH, sumTest("adds others", "sum(4, 4)", 9)),
        challenging(),
        reviewReply({ rulings }),
      ],
    });
    const result = await worker.code();

    expect(worker.prompts("reviewer")[2]).toContain("The coder's objection: four and four make eight.");
    expect(result.attempts.map((attempt) => gateOf(attempt).status)).toEqual(["fail", "skipped"]);
    expect(result.outcome.stop).toBeNull();
    expect(bodyOf(worker, result)).toMatch(/No challenge counted[^]*was withdrawn[^]*I miscounted/);
  });
});

describe("a challenge costs the coder nothing", () => {
  it("if it does not load, since it goes back to the reviewer", async () => {
    const broken = writeCall(PATH, "test(((\n");
    const worker = await startWorker({
      coder: [fixReply()],
      reviewer: [broken, ...Array(3).fill(challenging())],
    });
    const { attempts } = await worker.code();
    expect(worker.prompts("reviewer")[2]).toContain("These challenges show nothing.");
    expect(attempts).toMatchObject([{ decision: "complete", challenges: [{ shows: "not_run" }] }]);
  });

  it("if it is flaky", async () => {
    const shared = mkdtempSync(join(tmpdir(), "orch-flaky-"));
    onTestFinished(() => rmSync(shared, { recursive: true }));
    const once = `${TEST_IMPORTS}import fs from "node:fs";\ntest("by chance", () => assert.ok(!fs.mkdirSync("${shared}/seen", { recursive: true })));\n`;
    const worker = await startWorker({
      coder: [fixReply()],
      reviewer: [writeCall(PATH, once), challenging()],
    });
    expect((await worker.code()).attempts).toMatchObject([
      { decision: "complete", challenges: [{ shows: "flaky" }] },
    ]);
  });
});
