// fixtures/v1 is a ledger as the first release wrote it, from a stand-in worker's results. It is never edited.
import { globSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { unpackArchive } from "../../src/ledger/archive.ts";
import { Ledger } from "../../src/ledger/ledger.ts";
import { hashOf } from "../../src/protocol/hash.ts";
import { explainMarkdown } from "../../src/report/explain.ts";
import { TestClock } from "../harness/clock.ts";

const FOLDER = join(import.meta.dirname, "fixtures/v1");
const logs = new Map(
  globSync(`${FOLDER}/tasks/*/*`).map((path) => [basename(path, ".jsonl"), readFileSync(path, "utf8")]),
);

const snapshot = {
  read: async (path: string) => readFileSync(join(FOLDER, path), "utf8"),
  commit: async () => true,
};
const signing = { keys: ["the key of this fixture"], realm: "github:1001" };
const ledger = new Ledger({ snapshot: async () => snapshot }, signing, new TestClock());

describe("a ledger of format version 1", () => {
  it("verifies, and loses nothing that was stored", async () => {
    expect(logs.size).toBe(10);
    for (const [task, log] of logs) {
      const stored = log
        .trimEnd()
        .split("\n")
        .map((line) => JSON.parse(line));
      expect(await ledger.events(task)).toMatchObject(stored);
    }
  });

  it("folds to the states that it had", async () => {
    const [merged, recipe, cancelled, outdated, epic] = await ledger.loadAll(["1", "3", "4", "5", "6"]);

    expect(merged).toMatchObject({
      outcome: "merged",
      pull: { number: 2, passed: true },
      attempts: [{ sequence: 0 }, { sequence: 1 }],
    });
    expect(recipe).toMatchObject({
      phase: "stopped",
      recipe: { name: "careful" },
      checkpoint: { done: ["one"] },
    });
    expect([cancelled?.phase, outdated?.phase]).toEqual(["cancelled", "outdated"]);
    expect(epic).toMatchObject({ outcome: "done", epic: { progress: { states: { "0001": "accepted" } } } });
    expect((await ledger.index()).closed).toEqual(["1", "8", "6"]);
    expect(explainMarkdown(await ledger.events("1"))).toContain("Attempt 2");
  });

  it("keeps its approvals bound to their plans, and can be appended to", async () => {
    const task = (await ledger.load("3"))!;
    const { plan, contract, hash } = task.proposal!;

    expect(hashOf({ plan, contract, issue_hash: task.step!.issueHash })).toBe(hash);
    const appended = await ledger.append("3", task, [{ type: "task_closed", outcome: "abandoned" }]);
    expect(appended?.index.closed).toContain("3");
  });

  it("comes out of its archive whole", () => {
    expect(unpackArchive(readFileSync(`${FOLDER}.zip`))).toEqual(logs);
  });
});
