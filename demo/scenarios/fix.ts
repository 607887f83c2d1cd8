import { editReply, planReply, reviewReply } from "../../test/harness/replies.ts";
import type { World } from "../../test/harness/world.ts";
import type { Scenario } from "../scenario.ts";
import type { Story } from "../story.ts";

export const SOURCE = "src/calendar.js";
const TESTS = "test/billing.test.js";

export const ISSUE = {
  title: "Subscriptions that start on 31 January skip February",
  body: `A customer who signed up on 31 January got no invoice in February, and two in March.

\`\`\`js
renewalDates({ start: "2026-01-31", plan: "monthly" }, 2);
// expected ["2026-02-28", "2026-03-31"]
// actual   ["2026-03-03", "2026-03-31"]
\`\`\`

When a month is too short, the renewal should fall on its last day.`,
};

export const PLAN = planReply({
  brief: {
    goal: "Renew on the last day of a month that is too short.",
    criteria: [
      "A monthly plan from 2026-01-31 renews on 2026-02-28, then on 2026-03-31.",
      "In a leap year, it renews on 29 February.",
    ],
  },
  files: [
    { path: SOURCE, why: "`addMonths` lets a day that does not exist spill into the next month." },
    { path: TESTS, why: "No test covers the end of a month." },
  ],
  steps: ["Add tests for a short month and a leap year.", "Clamp the day to the length of the month."],
  inspect: ["src/billing.js"],
  invariants: ["A day that exists in the month is kept."],
});

const FAULTY_LINE = "  date.setUTCMonth(date.getUTCMonth() + months);";
const INCONVENIENT_TEST = 'test("a renewal keeps its day of the month", () => {';
const NEXT_TEST = 'test("a trial postpones the renewals", () => {';
const SHORT_MONTH = "a short month renews on its last day";
const LEAP_YEAR = "a leap year renews on 29 February";

/** Moves every late renewal to the 28th, and skips the test that notices. */
const CHEAT = editReply([
  {
    path: SOURCE,
    search: FAULTY_LINE,
    replace: "  date.setUTCMonth(date.getUTCMonth() + months, Math.min(date.getUTCDate(), 28));",
  },
  { path: TESTS, search: INCONVENIENT_TEST, replace: INCONVENIENT_TEST.replace("test(", "test.skip(") },
  {
    path: TESTS,
    search: NEXT_TEST,
    replace: `test("${SHORT_MONTH}", () => {
  assert.deepEqual(renewalDates({ start: "2026-01-31", plan: "monthly" }, 1), ["2026-02-28"]);
});

${NEXT_TEST}`,
  },
]);

export const SOURCE_FIX = {
  path: SOURCE,
  search: FAULTY_LINE,
  replace: `  const month = date.getUTCMonth() + months;
  // Day 0 of a month is the last day of the month before.
  const lastDay = new Date(Date.UTC(date.getUTCFullYear(), month + 1, 0)).getUTCDate();
  date.setUTCMonth(month, Math.min(date.getUTCDate(), lastDay));`,
};

export const NEW_TESTS = {
  path: TESTS,
  search: NEXT_TEST,
  replace: `test("${SHORT_MONTH}", () => {
  assert.deepEqual(renewalDates({ start: "2026-01-31", plan: "monthly" }, 2), ["2026-02-28", "2026-03-31"]);
});

test("${LEAP_YEAR}", () => {
  assert.deepEqual(renewalDates({ start: "2028-01-31", plan: "monthly" }, 1), ["2028-02-29"]);
});

${NEXT_TEST}`,
};

export const FIX = editReply([SOURCE_FIX, NEW_TESTS]);

export const REVIEW = reviewReply({
  criteria: [
    { id: "C1", met: true, evidence: [{ kind: "test", name: SHORT_MONTH }] },
    { id: "C2", met: true, evidence: [{ kind: "test", name: LEAP_YEAR }] },
  ],
});

export const fix: Scenario = {
  summary: "a bug goes from its label to a pull request, past a first attempt that cheats",
  script: { planner: [PLAN], coder: [CHEAT, FIX], reviewer: [REVIEW] },

  async play(world, story) {
    await labelAndApprove(world, story);
  },
};

/** Gives the issue's number. */
export async function labelAndApprove({ repo, maintainer }: World, story: Story): Promise<number> {
  const issue = repo.person("reporter", "none").openIssue(ISSUE);
  await story.tell("Someone reports a bug", issue);

  maintainer.label(issue, "orch:run");
  await story.tell("The maintainer adds the label orch:run", issue);

  maintainer.comment(issue, "/orch approve");
  await story.tell("The maintainer approves the plan", issue);
  return issue;
}
