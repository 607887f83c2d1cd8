import { expect, test } from "vitest";
import { classOfRun, classOfTest } from "../../../../src/pipeline/gates/runs/failure-class.ts";
import { red, run } from "../recorded.ts";

test.each([
  ["Expected values to be strictly equal", "assertion"],
  ["AssertionError: expected 'SyntaxError' to be 'ok'", "assertion"],
  ["ReferenceError: total is not defined", "compile"],
  ["Cannot find module '../src/tax.js'", "compile"],
  ["error[E0425]: cannot find function `tax`", "compile"],
  ["Cannot find package 'left-pad' imported from src/a.js", "setup"],
  ["connect ECONNREFUSED 127.0.0.1:5432", "setup"],
  ["Test timed out in 5000ms.", "timeout"],
  ["Timeout of 2000ms exceeded.", "timeout"],
])("a test that fails with %j is classed as %s", (message, expected) => {
  expect(classOfTest(red("a", { message }))).toBe(expected);
});

test.each([
  [{ exitCode: 127 }, "setup"],
  [{ exitCode: 1, output: "/usr/bin/python3: No module named pytest\n" }, "setup"],
  [{ exitCode: 2, output: "src/a.ts(1,1): error TS2304" }, "compile"],
  [{ exitCode: null, limit: "silence" as const }, "timeout"],
])("a run that ends with %j is classed as %s", (ending, expected) => {
  expect(classOfRun(run(null, ending))).toBe(expected);
});
