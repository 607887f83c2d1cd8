import { editReply, questionsReply } from "../../test/harness/replies.ts";
import type { Scenario } from "../scenario.ts";
import { ISSUE, NEW_TESTS, PLAN, SOURCE_FIX } from "./fix.ts";

const UNPLANNED = {
  path: "src/billing.js",
  search: "const MONTHS = { monthly: 1, quarterly: 3, yearly: 12 };",
  replace: "const MONTHS = { monthly: 1, quarterly: 3, halfYearly: 6, yearly: 12 };",
};
const OUT_OF_SCOPE = editReply([SOURCE_FIX, NEW_TESTS, UNPLANNED]);

export const stop: Scenario = {
  summary: "the planner has a question, and then the coder leaves the approved files, so nothing is pushed",
  ending: "stop",
  config: "retries:\n  validation: 0\n",
  script: {
    planner: [questionsReply(["After a short month, should the renewals return to the 31st?"]), PLAN],
    coder: [OUT_OF_SCOPE],
  },

  async play({ maintainer }, story) {
    const issue = maintainer.openIssue({ ...ISSUE, labels: ["orch:run"] });
    await story.tell("The maintainer reports a bug, with the label orch:run", issue);
    maintainer.comment(issue, "/orch answer Yes, whenever the month has one.");
    await story.tell("The maintainer answers the question", issue);
    maintainer.comment(issue, "/orch approve");
    await story.tell("The maintainer approves the plan", issue);
  },
};
