import { expect, it } from "vitest";
import type { Reply } from "../../harness/model.ts";
import { planReply, reviewReply, writeCall } from "../../harness/replies.ts";
import type { Files } from "../../harness/repository.ts";
import { filesOf, startWorker, sumSource, TEST_IMPORTS } from "../worker.ts";

const PATH = "test/sum.test.js";
const testOf = (name: string, call: string, value: number) =>
  `\ntest("${name}", () => {\n  assert.equal(${call}, ${value});\n});\n`;
const OLD = `${TEST_IMPORTS}import { sum } from "../src/sum.js";\n${testOf("keeps", "sum(1, 0)", 1)}`;
const APPROVED = testOf("adds", "sum(2, 3)", 5);
const OURS = testOf("adds one", "sum(1, 1)", 2);
const THEIRS = testOf("keeps nought", "sum(0, 0)", 0);

/** Merges a base on which the test file has become `theirs` into a patch that has added to that file. */
async function update(theirs: string, coder: Reply[] = []) {
  const worker = await startWorker(
    {
      planner: [writeCall(PATH, OLD + APPROVED), planReply({ reproduction: [PATH] })],
      coder,
      reviewer: [reviewReply()],
    },
    { files: { [PATH]: OLD } },
  );
  const { outcome } = await worker.plan();
  const commit = async (files: Files) => worker.repo.commitOf(await worker.treeWith(files), worker.head);
  const head = await commit({ [PATH]: OLD + APPROVED + OURS, "src/sum.js": sumSource("a + b") });
  const base = await commit({ [PATH]: theirs });
  const result = await worker.carryOut(outcome, { kind: "rework", head, base, catch_up: "merge" });
  expect(result.attempts).toMatchObject([{ decision: "complete", reproduced: ["adds"] }]);
  return { text: filesOf(result)[PATH], prompts: worker.prompts("coder") };
}

it("keeps every test when the patch and the base have both added to the end of the approved test's file", async () => {
  const all = OLD + APPROVED + OURS + THEIRS;
  const { text, prompts } = await update(OLD + THEIRS, [writeCall(PATH, all), "Done."]);

  expect(prompts[0]).toMatch(/<<<<<<< \w+\n[^]*adds one[^]*=======\n[^]*keeps nought/);
  expect(text).toBe(all);
});

it("needs no coder when the base has changed a line near the approved test", async () => {
  const renamed = OLD.replace("keeps", "keeps a number");

  expect(await update(renamed)).toEqual({ text: renamed + APPROVED + OURS, prompts: [] });
});
