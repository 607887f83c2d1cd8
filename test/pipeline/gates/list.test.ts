import { basename } from "node:path";
import { expect, test } from "vitest";
import { faultInResults } from "../../../src/config/gates.ts";
import { parseConfig } from "../../../src/config/parse.ts";
import { gate, GATE_NAMES, stageOf, withAbsentGates } from "../../../src/protocol/gate.ts";
import { FIX, openJudge } from "./shop.ts";

const config = parseConfig("");
const contract = { type: "bugfix", commands: { setup: null, lint: null, test: "npm test" } };
const all = GATE_NAMES.map((name) => gate(name, "pass", ""));
const without = (name: string) => all.filter((result) => result.name !== name);
const skipping = (name: string) => [...without(name), gate(name, "skipped", "")];

test("each gate before the review has a file of its name, and no other file is there", () => {
  const files = import.meta.glob("../../../src/pipeline/gates/by-name/*.ts", { eager: true });
  const names = GATE_NAMES.filter((name) => stageOf(name) !== "review");
  expect(Object.keys(files).map((path) => basename(path, ".ts"))).toEqual(names.toSorted());
  for (const file of Object.values(files))
    expect(file).toMatchObject({ default: { decide: expect.any(Function) } });
});

test("results from before there were challenges are accepted, and that gate is skipped in its place", () => {
  const old = without("challenge_survived");
  expect(faultInResults(old, config, contract)).toBeNull();
  expect(withAbsentGates(old).map(({ name }) => name)).toEqual(GATE_NAMES);
  expect(withAbsentGates(old)).toContainEqual(
    gate("challenge_survived", "skipped", "No challenge was made."),
  );
  expect(withAbsentGates(all)).toEqual(all);
});

test.each([
  ["every gate", all, null],
  ["a skipped challenge", skipping("challenge_survived"), null],
  ["skipped lint, where there is no lint command", skipping("lint_passed"), null],
  ["a missing gate", without("fix_proven"), expect.stringContaining("does not report the gate fix_proven")],
  ["a gate twice", [...all, all[0]], expect.stringContaining("twice")],
  ["a bug fix without proof", skipping("fix_proven"), expect.stringContaining("skipped the gate fix_proven")],
])("results with %s are judged by the list", (_, results, fault) => {
  expect(faultInResults(results, config, contract)).toEqual(fault);
});

test("the static gates can be asked alone, and run nothing", async () => {
  const { judge, treeWith, ran } = await openJudge();
  const results = await judge.checkStatically(await treeWith({ ...FIX, "src/price.js": "export (" }));
  expect(results.map(({ status }) => status)).toEqual(["fail", "pass", "pass", "skipped", "pass"]);
  expect(ran()).toEqual([]);
});
