import { expect, test } from "vitest";
import { epicGraph } from "../../src/report/epic-graph.ts";
import { previewComment, questionnaireComment, scoreboardComment, subIssue } from "../../src/report/epic.ts";
import { breakdownOf } from "../harness/epic-replies.ts";

const PREVIEW = { version: 2, hash: "a".repeat(64), finished: ["0001.01"] };
const BOARD = {
  breakdown: breakdownOf(),
  version: 1,
  states: {},
  issues: {},
  pulls: {},
  edited: [],
  blocked: {},
  campaign: "running" as const,
  stop: null,
  spentUsd: 1.5,
  cycles: 2,
  acceptances: {},
};

test("the preview draws the tree and its dependencies, and marks finished work", () => {
  const preview = previewComment(breakdownOf(), PREVIEW);
  expect(preview).toContain('```mermaid\nflowchart LR\n  subgraph n0001["0001 Part 0001"]\n    n0001_01[');
  expect(preview).toContain("  end\n  n0001_01 --> n0001_03\n```");
  expect(preview).toContain("Part 0001.01 (kept: finished or under way)");
});

test("a title cannot leave its box in the graph", () => {
  const graph = epicGraph(breakdownOf([{ id: "0001", title: '"]\n```%%{x}<b>' }]));
  expect(graph.split("\n")[2]).toBe('  n0001["0001 #34;#93; #96;#96;#96;#37;#37;#123;x#125;#60;b#62;"]');
});

test("a sub-issue inherits its parents' context and the answers", () => {
  const breakdown = breakdownOf();
  const answers = [{ question: "Negative numbers?", answer: "Yes." }];
  const { title, body } = subIssue(breakdown, breakdown.nodes[3], { epic: 7, answers });
  expect(title).toBe("0001.03 Part 0001.03");
  const own = ["- Part 0001.03 works.", "`src/0001.03.js`", "`0001.01` Part 0001.01"];
  const inherited = [
    "#7",
    "Negative numbers? **Answer:** Yes.",
    "Build part 0001.\n",
    breakdown.architecture,
  ];
  for (const part of [...own, ...inherited]) expect(body).toContain(part);
});

test("the scoreboard shows progress, spend, blockers and what was done by hand", () => {
  const board = scoreboardComment({
    ...BOARD,
    states: { "0001.01": "dropped", "0001.02": "merged" },
    issues: { "0001.02": 9 },
    pulls: { "0001.02": 12 },
    edited: ["0001.03"],
    blocked: { "0001.03": "Needs 0001.01." },
  });
  expect(board).toContain("**1 of 3 tasks merged** · $1.50 spent · 2 cycles");
  expect(board).toContain("| #9 | #12 | ✓ Merged |");
  expect(board).toContain("Closed or deleted by hand");
  expect(board).toContain("Needs 0001.01.<br>**Edited by hand**");
});

test("the scoreboard does not call an epic complete while its goal is unmet", () => {
  const criteria = [{ text: "It adds.", met: false, evidence: "Nothing calls it." }];
  const board = scoreboardComment({
    ...BOARD,
    breakdown: breakdownOf([{ id: "0001" }]),
    states: { "0001": "merged", "0000": "unmet" },
    acceptances: { "0000": { met: false, tests_passed: true, criteria } },
  });
  expect(board).toContain(
    "**The goal of the whole, on the merged code**\n\n- ✗ It adds. (Nothing calls it.)",
  );
  expect(board).not.toContain("Every task is merged");
});

test("foreign text stays text in every view", () => {
  const bad = "@octocat <img src=x> [a](b) fixes #1";
  const node = { title: bad, description: bad, criteria: [bad] };
  const nodes = ["0001", "0001.01"].map((id) => ({ id, ...node }));
  const breakdown = breakdownOf(nodes, { goal: bad, overview: bad, architecture: bad });
  const acceptance = { met: false, tests_passed: true, criteria: [{ text: bad, met: false, evidence: bad }] };
  const views = [
    previewComment(breakdown, { ...PREVIEW, why: bad }),
    questionnaireComment([{ text: bad, suggestion: bad }]),
    subIssue(breakdown, breakdown.nodes[1], { epic: 7, answers: [{ question: bad, answer: bad }] }).body,
    scoreboardComment({
      ...BOARD,
      breakdown,
      states: { "0001": "unmet" },
      blocked: { "0001.01": bad },
      acceptances: { "0001": acceptance },
    }),
  ];
  for (const view of views) expect(view).not.toMatch(/@octocat|<img|\[a\]\(|fixes #1\b/);
});
