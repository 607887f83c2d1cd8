import type { Scenario } from "../scenario.ts";
import { CHALLENGED, labelAndApprove, OFF_BY_A_LEAP_DAY } from "./fix.ts";

export const draft: Scenario = {
  summary: "the coder does not get past the reviewer's test, so the pull request is a draft with red checks",
  ending: "draft",
  wantsSandbox: true,
  config: "retries:\n  review: 0\n",
  script: { ...CHALLENGED, coder: OFF_BY_A_LEAP_DAY },

  async play(world, story) {
    await labelAndApprove(world, story);
  },
};
