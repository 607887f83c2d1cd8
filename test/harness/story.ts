// One small bug and its fix, for tests that take an issue from label to pull request.
import { readChain, UNSIGNED } from "../../src/ledger/chain.ts";
import { logPath } from "../../src/ledger/layout.ts";
import { GATES } from "../../src/protocol/gate.ts";
import { hashOf } from "../../src/protocol/hash.ts";
import type { StepPack } from "../../src/protocol/pack.ts";
import type { StepResult } from "../../src/protocol/result.ts";
import { readCommit } from "./github/git/commits.ts";
import { writeFiles } from "./github/git/trees.ts";
import type { Repo } from "./github/repo.ts";
import type { Run } from "./github/run.ts";
import { editReply, planReply } from "./replies.ts";

const OLD_TEST = `import assert from "node:assert/strict";
import { test } from "node:test";
import { sum } from "../src/sum.js";

test("adds nothing", () => {
  assert.equal(sum(2, 0), 2);
});
`;
const NEW_TEST = `
test("adds two numbers", () => {
  assert.equal(sum(2, 3), 5);
});
`;
const source = (expression: string) => `export const sum = (a, b) => ${expression};\n`;

export const PROJECT = {
  "package.json": '{ "name": "sums", "type": "module", "scripts": { "test": "node --test" } }\n',
  "src/sum.js": source("a - b"),
  "test/sum.test.js": OLD_TEST,
};
export const FIX = { "src/sum.js": source("a + b"), "test/sum.test.js": OLD_TEST + NEW_TEST };
export const CONFIG = "sandbox: off\ncommands:\n  test: node --test\n";
export const ISSUE = { title: "sum subtracts", body: "sum(2, 3) gives -1, and should give 5." };

/** The coder's reply that adds the test and makes `sum` return `expression`. */
export function fixReply(expression = "a + b"): string {
  return editReply([
    { path: "src/sum.js", search: source("a - b"), replace: source(expression) },
    { path: "test/sum.test.js", search: "});", replace: `});\n${NEW_TEST}` },
  ]);
}

export function eventsOf(repo: Repo, task: string | number) {
  return readChain(`${task}`, repo.file(logPath(`${task}`), "orch/ledger")?.toString() ?? "", UNSIGNED);
}

export function packOf(run: Run): StepPack {
  const event = eventsOf(run.repo, run.inputs.task as string).find((it) => it.event_hash === run.inputs.step);
  if (event?.fact.type !== "step_requested") throw new Error("The run names no step of the ledger.");
  return event.fact.pack;
}

/** What a worker that ran nothing would report, had all gone well. Only the controller is under test. */
export function claimedResult(run: Run, files: Record<string, string> = FIX): StepResult {
  const pack = packOf(run);
  const call = {
    role: "coder",
    model: "stand-in",
    input_tokens: 900,
    output_tokens: 100,
    usd: 0.25,
  } as const;
  const envelope = { version: 1 as const, step: run.inputs.step as string, calls: [call] };
  if (pack.kind === "plan") {
    const detected = { setup: null, lint: null, test: "npm test" };
    return { ...envelope, attempts: [], outcome: { kind: "plan", plan: planReply().plan, detected } };
  }
  if (pack.kind === "ask")
    return { ...envelope, attempts: [], outcome: { kind: "answer", text: "In `src/sum.js`." } };
  const { repo } = run;
  if (pack.kind === "check") {
    const attempt = claimedAttempt({ revision: 0, sequence: 0 }, readCommit(repo.git, pack.head).tree);
    return { ...envelope, attempts: [attempt], outcome: { kind: "checked" } };
  }
  const tree = writeFiles(repo.git, readCommit(repo.git, pack.base).tree, files);
  const data = {
    tree,
    files: Object.entries(files).map(([path, text]) => ({
      from: repo.file(path, pack.base) ? path : null,
      to: { path, mode: "100644" as const, base64: Buffer.from(text).toString("base64") },
    })),
  };
  const outcome = { kind: "patch", contract_hash: hashOf(pack.contract), data, stop: null } as const;
  return { ...envelope, attempts: [claimedAttempt(pack, tree)], outcome };
}

export function claimedAttempt({ revision, sequence }: { revision: number; sequence: number }, tree: string) {
  return {
    revision,
    sequence,
    tree,
    gates: GATES.map((name) => ({ name, status: "pass" as const, reason: "Claimed.", findings: [] })),
    tests: null,
    scorecard: null,
    confidence: { score: 0.9, band: "complete" as const, deductions: [] },
    decision: "complete" as const,
    directive: null,
  };
}

export const artifactOf = (result: unknown) => ({ "result.json": JSON.stringify(result) });

export const standInWorker = (run: Run) => artifactOf(claimedResult(run));
