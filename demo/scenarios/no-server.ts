import type { Scenario } from "../scenario.ts";
import { FIX, labelAndApprove, PLAN, REVIEW } from "./fix.ts";

export const noServer: Scenario = {
  summary: "the same bug with one workflow and one secret, and commit statuses for checks",
  mode: "no-server",
  script: { planner: [PLAN], coder: [FIX], reviewer: [REVIEW] },

  async play(world, story) {
    await labelAndApprove(world, story);
  },
};
