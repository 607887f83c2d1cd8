import { expect, it } from "vitest";
import { textFile } from "../../../src/protocol/change.ts";
import { planReply, reviewReply, writeCall } from "../../harness/replies.ts";
import { filesOf, startWorker, sumSource, TEST_IMPORTS } from "../worker.ts";

const PATH = "test/sum.test.js";
const testOf = (name: string, call: string, value: number) =>
  `\ntest("${name}", () => {\n  assert.equal(${call}, ${value});\n});\n`;
const OLD = `${TEST_IMPORTS}import { sum } from "../src/sum.js";\n${testOf("keeps", "sum(1, 0)", 1)}`;
const APPROVED = testOf("adds", "sum(2, 3)", 5);
const OURS = testOf("adds one", "sum(1, 1)", 2);
const THEIRS = testOf("keeps nought", "sum(0, 0)", 0);

it("keeps every test when the patch and the base have both added to the end of the approved test's file", async () => {
  const all = OLD + APPROVED + OURS + THEIRS;
  const worker = await startWorker(
    {
      planner: [writeCall(PATH, OLD + APPROVED), planReply({ reproduction: [PATH] })],
      coder: [writeCall(PATH, all), "Done."],
      reviewer: [reviewReply()],
    },
    { files: { [PATH]: OLD } },
  );
  const { outcome } = await worker.plan();
  const commit = async (files: Record<string, string>) => {
    const writes = Object.entries(files).map(([path, text]) => textFile(path, text));
    return worker.repo.commitOf(await worker.repo.writeTree(worker.head, writes, []), worker.head);
  };
  const head = await commit({ [PATH]: OLD + APPROVED + OURS, "src/sum.js": sumSource("a + b") });
  const base = await commit({ [PATH]: OLD + THEIRS });
  const result = await worker.carryOut(outcome, { kind: "rework", head, base, catch_up: "merge" });

  expect(worker.prompts("coder")[0]).toMatch(/<<<<<<< \w+\n[^]*adds one[^]*=======\n[^]*keeps nought/);
  expect(result.attempts).toMatchObject([{ decision: "complete", reproduced: ["adds"] }]);
  expect(filesOf(result)[PATH]).toBe(all);
});
