import { toolCalls } from "../../test/harness/model.ts";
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
const NEXT_TEST = 'test("a trial postpones the renewals", () => {';
const SHORT_MONTH = "a short month renews on its last day";
const LEAP_YEAR = "a leap year renews on 29 February";

export const SOURCE_FIX = {
  path: SOURCE,
  search: FAULTY_LINE,
  replace: `  const month = date.getUTCMonth() + months;
  // Day 0 of a month is the last day of the month before.
  const lastDay = new Date(Date.UTC(date.getUTCFullYear(), month + 1, 0)).getUTCDate();
  date.setUTCMonth(month, Math.min(date.getUTCDate(), lastDay));`,
};

const SHORT_MONTH_TEST = `test("${SHORT_MONTH}", () => {
  const dates = renewalDates({ start: "2026-01-31", plan: "monthly" }, 2);
  assert.deepEqual(dates, ["2026-02-28", "2026-03-31"]);
});`;

const LEAP_YEAR_TEST = `test("${LEAP_YEAR}", () => {
  assert.deepEqual(renewalDates({ start: "2028-01-31", plan: "monthly" }, 1), ["2028-02-29"]);
});`;

export const NEW_TESTS = {
  path: TESTS,
  search: NEXT_TEST,
  replace: [SHORT_MONTH_TEST, LEAP_YEAR_TEST, NEXT_TEST].join("\n\n"),
};

export const FIX = editReply([SOURCE_FIX, NEW_TESTS]);

export const REVIEW = reviewReply({
  criteria: [
    { id: "C1", met: true, evidence: [{ kind: "test", name: SHORT_MONTH }] },
    { id: "C2", met: true, evidence: [{ kind: "test", name: LEAP_YEAR }] },
  ],
});

/** It mends the issue's example, and passes every test that there is. February always gets 28 days. */
const PLAUSIBLE = `  const month = date.getUTCMonth() + months;
  const lastDay = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month % 12];
  date.setUTCMonth(month, Math.min(date.getUTCDate(), lastDay));`;

const edit = (path: string, old_text: string, new_text: string) =>
  toolCalls(["edit_file", { path, old_text, new_text }]);
const addTest = (test: string) => edit(TESTS, NEXT_TEST, `${test}\n\n${NEXT_TEST}`);

const PLAN_WITH_TEST = planReply({
  ...PLAN.plan,
  brief: {
    ...PLAN.plan.brief,
    criteria: [PLAN.plan.brief.criteria[0]!, "Any month that is too short renews on its last day."],
  },
  cause: "`addMonths` sets 31 February, which JavaScript turns into 3 March.",
  steps: ["Clamp the day to the length of the month."],
  reproduction: [TESTS],
});

const CHALLENGE = reviewReply({
  challenges: [
    { path: TESTS, criterion: "C2", claim: "In a leap year, the last day of February is the 29th." },
  ],
  criteria: [
    { id: "C1", met: true, evidence: [{ kind: "test", name: SHORT_MONTH }] },
    { id: "C2", met: false, evidence: [] },
  ],
  decision: "revise",
  summary: "The table of month lengths knows no leap years.",
});

export const OFF_BY_A_LEAP_DAY = [
  edit(SOURCE, FAULTY_LINE, PLAUSIBLE),
  "The day is clamped to the length of the month.",
];

/** The planner and the reviewer each write a test. */
export const CHALLENGED = {
  planner: [addTest(SHORT_MONTH_TEST), PLAN_WITH_TEST],
  reviewer: [addTest(LEAP_YEAR_TEST), CHALLENGE],
};

export const fix: Scenario = {
  summary: "a bug goes from its label to a pull request, past a first patch that is plausible and wrong",
  wantsSandbox: true,
  script: {
    planner: CHALLENGED.planner,
    coder: [
      ...OFF_BY_A_LEAP_DAY,
      edit(SOURCE, PLAUSIBLE, SOURCE_FIX.replace),
      "The length now comes from the calendar.",
    ],
    reviewer: [...CHALLENGED.reviewer, REVIEW],
  },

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
