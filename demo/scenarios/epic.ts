import { acceptanceReply, breakdownReply, questionnaireReply } from "../../test/harness/epic-replies.ts";
import type { ModelRequest } from "../../test/harness/model.ts";
import { editReply, planReply, reviewReply } from "../../test/harness/replies.ts";
import type { World } from "../../test/harness/world.ts";
import type { Scenario } from "../scenario.ts";
import type { Story } from "../story.ts";

const MAX_ROUNDS = 20;

const ISSUE = {
  title: "Send invoices",
  body: "We know when a subscription renews, but not what to charge. Each renewal needs an invoice with its price and its tax.",
};

const PARTS = [
  {
    id: "0001.01",
    name: "prices",
    title: "Give each plan a price",
    criterion: "The monthly plan costs 900 cents.",
    depends_on: [],
    source: `const CENTS = { monthly: 900, quarterly: 2400, yearly: 9000 };

export function priceOf(plan) {
  if (!Object.hasOwn(CENTS, plan)) throw new RangeError(\`Unknown plan: \${plan}\`);
  return CENTS[plan];
}`,
    exported: "priceOf",
    assertion: 'assert.equal(priceOf("monthly"), 900);',
  },
  {
    id: "0001.02",
    name: "tax",
    title: "Work out the tax",
    criterion: "Tax is rounded to the nearest cent.",
    depends_on: [],
    source: `export function taxOn(cents, percent) {
  return Math.round((cents * percent) / 100);
}`,
    exported: "taxOn",
    assertion: "assert.equal(taxOn(999, 19), 190);",
  },
  {
    id: "0001.03",
    name: "invoices",
    title: "Make an invoice for each renewal",
    criterion: "An invoice has its day, and the price with tax.",
    depends_on: ["0001.01", "0001.02"],
    source: `import { renewalDates } from "./billing.js";
import { priceOf } from "./prices.js";
import { taxOn } from "./tax.js";

export function invoices(subscription, count) {
  const price = priceOf(subscription.plan);
  const total = price + taxOn(price, subscription.taxPercent);
  return renewalDates(subscription, count).map((day) => ({ day, total }));
}`,
    exported: "invoices",
    assertion: `const subscription = { start: "2026-05-01", plan: "monthly", taxPercent: 20 };
  assert.deepEqual(invoices(subscription, 1), [{ day: "2026-06-01", total: 1080 }]);`,
  },
].map((part) => ({ ...part, files: [`src/${part.name}.js`, `test/${part.name}.test.js`] }));

const BREAKDOWN = breakdownReply(
  [
    { id: "0001", title: "Invoices", description: "Charge for renewals.", criteria: [PARTS[2]!.criterion] },
    ...PARTS.map(({ id, title, criterion, depends_on, files }) => ({
      id,
      title,
      description: `${title}.`,
      criteria: [criterion],
      depends_on,
      files,
    })),
  ],
  {
    goal: "Send an invoice for each renewal.",
    overview: "Amounts are whole cents.",
    architecture: "Prices and tax are modules of their own, which the invoices combine.",
  },
);

/** Tasks run side by side, so each reply goes by the issue that the prompt holds. */
function about(reply: (part: (typeof PARTS)[number]) => unknown) {
  return PARTS.map(
    () => (request: ModelRequest) =>
      reply(PARTS.find(({ title }) => new RegExp(`^Title: .*${title}`, "m").test(request.prompt))!) as object,
  );
}

const PLANS = about(({ title, criterion, files }) =>
  planReply({
    brief: { goal: `${title}.`, type: "feature", criteria: [criterion] },
    files: files.map((path) => ({
      path,
      action: "create",
      why: path.startsWith("src") ? "The module." : "Its test.",
    })),
    steps: ["Write the test, then the module."],
  }),
);

const PATCHES = about(({ name, criterion, source, exported, assertion, files }) => {
  const test = `import assert from "node:assert/strict";
import { test } from "node:test";
import { ${exported} } from "../src/${name}.js";

test("${criterion}", () => {
  ${assertion}
});`;
  return editReply([source, test].map((replace, index) => ({ path: files[index]!, search: "", replace })));
});

const citing = (name: string) => ({ met: true, evidence: [{ kind: "test" as const, name }] });
const REVIEWS = about(({ criterion }) => reviewReply({ criteria: [{ id: "C1", ...citing(criterion) }] }));

export const epic: Scenario = {
  summary: "one large issue becomes three tasks, one waiting for the others, and three merged pull requests",
  script: {
    planner: [
      questionnaireReply([{ text: "How is tax rounded?", suggestion: "To the nearest cent." }]),
      BREAKDOWN,
      ...PLANS,
    ],
    coder: PATCHES,
    reviewer: [...REVIEWS, acceptanceReply(citing(PARTS[2]!.criterion))],
  },

  async play(world, story) {
    const { maintainer } = world;
    const issue = maintainer.openIssue({ ...ISSUE, labels: ["orch:epic"] });
    await story.tell("The maintainer opens a large issue, with the label orch:epic", issue);
    for (let round = 0; round < 3 && world.labels(issue).includes("orch:needs-answers"); round++) {
      maintainer.comment(issue, "/orch answer");
      await story.tell("The maintainer accepts the suggested answers", issue);
    }
    maintainer.comment(issue, "/orch approve");
    await story.tell("The maintainer approves the preview, which creates the sub-issues", issue);
    maintainer.comment(issue, "/orch work");
    await story.tell("The maintainer starts the campaign", issue);

    for (let round = 0; round < MAX_ROUNDS; round++) if (!(await actOnce(world, story, issue))) break;
  },
};

/** Approves a plan that waits, or else merges a green pull request. False if there is neither. */
async function actOnce(world: World, story: Story, epicIssue: number): Promise<boolean> {
  const waiting = world.repo.issues
    .all()
    .find(({ number }) => number !== epicIssue && world.labels(number).includes("orch:awaiting-approval"));
  const green = world
    .pulls()
    .find(({ state, head }) => state === "open" && world.checks(head.sha)["orch/verdict"] === "success");
  if (waiting) {
    world.maintainer.comment(waiting.number, "/orch approve");
    await story.tell(`The maintainer approves the plan of #${waiting.number}`, waiting.number);
  } else if (green) {
    world.maintainer.merge(green.number);
    await story.tell(`The maintainer merges #${green.number}`, epicIssue);
  }
  return Boolean(waiting ?? green);
}
