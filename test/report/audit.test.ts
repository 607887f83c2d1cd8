import fc from "fast-check";
import { expect, test } from "vitest";
import type { LedgerEvent } from "../../src/ledger/chain.ts";
import { fold } from "../../src/ledger/fold.ts";
import { explainMarkdown } from "../../src/report/explain.ts";
import { logsScreen } from "../../src/report/logs.ts";
import { markdownScreen } from "../../src/report/markdown-terminal.ts";
import { table, text } from "../../src/report/markdown.ts";
import { diffScreen } from "../../src/report/patch-terminal.ts";
import { recordOf, statsOf } from "../../src/report/stats-figures.ts";
import { statsMarkdown, statsScreen } from "../../src/report/stats.ts";
import { eventsOf, type Story } from "../cli/audit/history.ts";

const screen = { colour: false, width: 200 };
const tasksOf = (stories: Story[]) => stories.map((story, n) => fold(eventsOf(`${n}`, story))!);
const recordsOf = (stories: Story[]) => tasksOf(stories).map((task) => recordOf(task)!);

const STORIES: Story[] = [
  { start: "2026-03-02T09:00:00Z", attempts: ["scope_compliance", "required_tests_passed"], usd: 0.5 },
  { start: "2026-03-03T09:00:00Z", attempts: ["required_tests_passed", null], usd: null },
  { start: "2026-03-03T10:00:00Z", merged: true },
  { start: "2026-03-04T09:00:00Z", attempts: [] },
];

test("explains who approved which plan, each attempt, the confidence and the cost", () => {
  const markdown = explainMarkdown(
    eventsOf("7", { title: "@all <b>", revise: "Be brief", attempts: ["fix_proven", null] }),
  );
  expect(markdown).not.toMatch(/@all|<b>|\/orch approve/);
  const inOrder = [
    "Run 7: @all <b>",
    "$0.30 (3 model calls",
    "Plan 1",
    "Not approved.",
    "Plan 2",
    "Be brief",
    "Approved by `grace` at 2026-03-02 09:07:00 UTC.",
    "Attempt 1 under plan 2: failed",
    "src/sum.js:2",
    "Attempt 2 under plan 2: passed",
    "5/5",
    "0.97 out of 1",
    "−0.03 The risk is medium",
    "planner (`m`): $0.20",
  ];
  let rest = markdownScreen(screen, markdown);
  for (const part of inOrder) {
    expect(rest).toContain(part);
    rest = rest.slice(rest.indexOf(part));
  }
});

test("counts rates, failures, cost and time", () => {
  expect(statsOf(recordsOf(STORIES))).toMatchObject({
    runs: 4,
    completion: { count: 2, of: 3 },
    merge: { count: 1, of: 3 },
    first_try: { count: 1, of: 3 },
    failures: {
      by_gate: [
        { name: "required_tests_passed", count: 2 },
        { name: "scope_compliance", count: 1 },
      ],
      by_class: [{ name: "assertion", count: 2 }],
    },
    cost: { usd: expect.closeTo(1.3), median_usd: expect.closeTo(0.6), unpriced_calls: 2 },
    time: { median_seconds: 480 },
    trend: {
      unit: "day",
      periods: [{ completion: { rate: 0 } }, { completion: { rate: 1 } }, { completion: { rate: null } }],
    },
  });
  expect(statsOf(recordsOf(STORIES), 2)).toMatchObject({ runs: 2, merge: { rate: 1 } });
});

test("charts the trend as text and in Mermaid, and leaves errands out", () => {
  expect(statsScreen(screen, statsOf(recordsOf(STORIES)))).toMatch(/Completion +▁▁ ██ ·· +0% → 100%/);
  expect(statsMarkdown(tasksOf(STORIES))).toContain(
    'xychart-beta\n  title "Completion by day"\n  x-axis ["26-03-02", "26-03-03"]\n  y-axis "%" 0 --> 100\n  bar [0, 100]',
  );
  expect(statsMarkdown(tasksOf(STORIES).map((task) => ({ ...task, kind: "question" })))).toBe(
    "There are no runs yet.",
  );
});

test("a long history is charted by weeks that start on Monday, or by months", () => {
  const [record] = recordsOf([{}]);
  const trendOver = (days: number) =>
    statsOf(Array.from({ length: days }, (_, day) => ({ ...record!, openedAt: Date.UTC(2026, 2, 1 + day) })))
      .trend;
  expect(trendOver(13)).toMatchObject({
    unit: "week",
    periods: [{ period: "2026-02-23", runs: 1 }, { runs: 7 }, { runs: 5 }],
  });
  expect(trendOver(500)).toMatchObject({ unit: "month", periods: { length: 12 } });
});

test("lists a fact that it does not know by its type", () => {
  const event = { at: "2026-03-02T09:00:00Z", fact: { type: "news" } } as unknown as LedgerEvent;
  expect(logsScreen(screen, [event])).toBe("1  2026-03-02 09:00:00 UTC  news");
});

test("a terminal shows foreign text as it was written", () => {
  const word = fc.string({
    unit: fc.constantFrom(..."a1\\|*_<>&#@[]-.$~".split(""), "&lt;", "<sub>"),
    minLength: 1,
  });
  const property = fc.property(word, (foreign) => {
    expect(markdownScreen(screen, text(foreign))).toBe(foreign);
    expect(markdownScreen(screen, table(["h"], [[text(foreign)]]))).toBe(`h\n${foreign}`);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("a diff cannot steer the terminal", () => {
  expect(diffScreen(screen, "+a\u001b[2Kb\r\n")).toBe("+a<U+001B>[2Kb\n");
});
