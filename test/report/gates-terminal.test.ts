import { expect, test } from "vitest";
import { gate, type Finding } from "../../src/protocol/gate.ts";
import { checkScreen } from "../../src/report/check-terminal.ts";
import { gatesScreen } from "../../src/report/gates-terminal.ts";

const SCREEN = { colour: false, width: 100 };

test("a finding that is the gate's reason is not said twice", () => {
  const findings: Finding[] = [{ level: "failure", message: "Too big.", path: "a.js" }];
  expect(gatesScreen(SCREEN, [gate("patch_hygiene", "fail", "a.js: Too big.", findings)])).toBe(
    "✗ fail  patch_hygiene  a.js: Too big.",
  );
});

test("findings come gravest first, bounded, and without control characters", () => {
  const notices: Finding[] = Array.from({ length: 12 }, () => ({ level: "notice", message: "Noted." }));
  const failure: Finding = { level: "failure", message: "Bad\u001b[2J.", path: "a.js", line: 3 };
  const lines = gatesScreen(SCREEN, [gate("lint_passed", "fail", "No.", [...notices, failure])]).split("\n");
  expect(lines.slice(2, 4)).toEqual(["lint_passed", "  failure  a.js:3: Bad[2J."]);
  expect(lines.at(-1)).toBe("  and 3 more");
});

test("a check that passes with no proof says so, and how to demand one", () => {
  const screenWith = (proof: "pass" | "skipped") => {
    const gates = [gate("required_tests_passed", "pass", "Fine."), gate("fix_proven", proof, "So it is.")];
    return checkScreen(SCREEN, { passed: true, gates, diff: "", tests: null });
  };
  expect(screenWith("skipped")).toContain("--type bugfix");
  expect(screenWith("pass")).not.toContain("--type bugfix");
});
