import { editReply } from "../../test/harness/replies.ts";
import type { Scenario } from "../scenario.ts";
import { FIX, labelAndApprove, PLAN, REVIEW, SOURCE } from "./fix.ts";

const EXTRACT = editReply([
  {
    path: SOURCE,
    search: `  // Day 0 of a month is the last day of the month before.
  const lastDay = new Date(Date.UTC(date.getUTCFullYear(), month + 1, 0)).getUTCDate();
  date.setUTCMonth(month, Math.min(date.getUTCDate(), lastDay));
  return format(date);
}`,
    replace: `  date.setUTCMonth(month, Math.min(date.getUTCDate(), daysIn(date.getUTCFullYear(), month)));
  return format(date);
}

function daysIn(year, month) {
  // Day 0 of a month is the last day of the month before.
  return new Date(Date.UTC(year, month + 1, 0)).getUTCDate();
}`,
  },
]);

export const followUp: Scenario = {
  summary: "a review that requests changes gets a new commit, judged under the same contract",
  script: { planner: [PLAN], coder: [FIX, EXTRACT], reviewer: [REVIEW, REVIEW] },

  async play(world, story) {
    const issue = await labelAndApprove(world, story);
    const [pull] = world.pulls();
    if (!pull) return;

    const comments = [{ path: SOURCE, line: 11, body: "Give the length of a month a function of its own." }];
    world.maintainer.review(pull.number, { state: "CHANGES_REQUESTED", body: "Right, but dense.", comments });
    await story.tell(`The maintainer requests changes: "${comments[0]!.body}"`, issue);
  },
};
