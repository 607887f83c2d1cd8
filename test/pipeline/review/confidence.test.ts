import { expect, test } from "vitest";
import { confidenceOf } from "../../../src/pipeline/review/confidence.ts";
import { gate, type Finding } from "../../../src/protocol/gate.ts";

function scoreWith(...levels: Finding["level"][]): number {
  const findings = levels.map((level) => ({ level, message: "" }));
  const measured = {
    tests: null,
    gates: [gate("test_integrity", "pass", "", findings)],
    changesSource: false,
    size: { files: 1, lines: 1 },
    budget: { files: 10, lines: 800 },
  };
  const scorecard = { scores: [], criteria: [], decision: "accept" as const, summary: "" };
  return confidenceOf(measured, { type: "test", risk: "low" }, scorecard, { complete: 0.7, fail_below: 0.5 })
    .score;
}

test("a weakened test costs confidence although it would still pass", () => {
  expect([scoreWith("notice"), scoreWith("warning"), scoreWith(...Array(9).fill("warning"))]).toEqual([
    1, 0.95, 0.8,
  ]);
});
