import { describe, expect, test } from "vitest";
import { withDocsTask } from "../../../src/pipeline/epic/documents.ts";
import {
  acceptanceReply,
  breakdownOf,
  breakdownReply,
  questionnaireReply,
  tooLargeReply,
} from "../../harness/epic-replies.ts";
import { startWorker, TEST_IMPORTS } from "../worker.ts";

const SPLIT = { kind: "split", answers: [], previous: null, finished: [] };
const FORMAT = { text: "Which format?", suggestion: "CSV" };
const HEADER = { text: "A header row?", suggestion: "No" };

test("the ordinary planner can say that an issue exceeds the budget", async () => {
  const worker = await startWorker({ planner: [tooLargeReply("It touches forty files.")] });
  expect((await worker.plan()).outcome).toEqual({ kind: "too_large", why: "It touches forty files." });
});

describe("splitting", () => {
  test("asks nothing twice", async () => {
    const worker = await startWorker({
      planner: [questionnaireReply([FORMAT]), questionnaireReply([FORMAT, HEADER, HEADER])],
    });
    const { outcome } = await worker.run({
      ...SPLIT,
      answers: [{ question: "which format", answer: "TSV" }],
    });
    expect(outcome).toEqual({ kind: "questionnaire", questions: [HEADER] });
    expect(worker.prompts("planner")[0]).toContain("which format Answer: TSV");
  });

  test("sends faults back, and gives up after three tries", async () => {
    const cyclic = breakdownReply([{ id: "0001" }, { id: "0001.01", depends_on: ["0001.01"] }]);
    const worker = await startWorker({ planner: [breakdownReply([{ id: "0001.01" }]), cyclic, cyclic] });
    const { outcome } = await worker.run(SPLIT);
    expect(worker.prompts("planner")[1]).toContain("0001.01 has no parent");
    expect(outcome).toMatchObject({
      kind: "problem",
      problem: { message: expect.stringContaining("cycle") },
    });
  });

  test("keeps finished work in a new version, and has the written plan updated", async () => {
    const previous = withDocsTask(breakdownOf(), [], "docs");
    const changed = [{ id: "0001" }, { id: "0001.04" }];
    const worker = await startWorker(
      { planner: [breakdownReply(changed), breakdownReply([...changed, { id: "0001.01" }])] },
      { config: { epics: { docs: "docs" } } },
    );
    const { outcome } = await worker.run({ ...SPLIT, previous, finished: ["0001.01", "9001"] });
    expect(worker.prompts("planner")[1]).toContain("0001.01 is finished or under way, and was dropped.");
    const nodes = ["0001", "0001.01", "0001.04", "9001", "9002"].map((id) => ({ id }));
    expect(outcome).toMatchObject({ kind: "breakdown", breakdown: { nodes } });
  });
});

describe("a parent's criteria", () => {
  const node = { ...breakdownOf().nodes[0], criteria: ["One.", "Two.", "Three."] };
  const ACCEPT = { kind: "accept", node, files: ["src/sum.js", "src/never-written.js"] };

  test("count as met only with evidence that exists", async () => {
    const cited = [
      [{ kind: "test", name: "keeps a number" }],
      [
        { kind: "test", name: "invented" },
        { kind: "file", name: "src/never-written.js" },
      ],
      [],
    ];
    const criteria = cited.map((evidence, index) => ({
      id: `C${index + 1}`,
      met: true,
      evidence,
      note: "Yes.",
    }));
    const worker = await startWorker({ reviewer: [{ criteria: criteria.slice(1) }, { criteria }] });
    expect((await worker.run(ACCEPT)).outcome).toMatchObject({
      acceptance: {
        met: false,
        tests_passed: true,
        criteria: [{ met: true }, { met: false }, { met: false }],
      },
    });
  });

  test("are not met while a test fails on the merged code, whatever a reviewer would say", async () => {
    const files = { "test/whole.test.js": `${TEST_IMPORTS}test("fits together", () => assert.fail());\n` };
    const worker = await startWorker({ reviewer: [acceptanceReply()] }, { files });
    const { outcome, calls } = await worker.run(ACCEPT);
    expect(outcome).toMatchObject({ acceptance: { met: false, tests_passed: false } });
    expect(JSON.stringify(outcome)).toContain("fits together");
    expect(calls).toEqual([]);
  });
});
