// The handlers that concern the task itself. The worker only records what they ask for.
import * as z from "zod";
import { MAX_RECIPE_TEXT } from "../../../protocol/recipe.ts";
import { remark, type Remark } from "../reading/remark.ts";
import { defineHandler } from "./handler.ts";

const Text = z.string().trim().min(1).max(MAX_RECIPE_TEXT);
export const Status = z.string().trim().min(1).max(40);

/** Older recipes choose branches. Orch accepts those keys and pays them no heed. */
function ignoredBranches(branches: Record<string, string | undefined>): Remark[] {
  return Object.keys(branches)
    .filter((key) => branches[key] !== undefined)
    .map((key) => remark("warning", [key], "this is ignored; Orch uses only the task's own branch"));
}

export const gitApply = defineHandler({
  name: "git.apply",
  summary: "Commit the patch to the task's own branch after the gates, with this message.",
  args: z.strictObject({ commit: Text.optional(), branch: Text.optional() }),
  repeats: "never",
  check: ({ branch }) => ignoredBranches({ branch }),
  run: ({ commit }) => ({ kind: "done", effect: { kind: "apply", message: commit ?? null } }),
});

export const openPr = defineHandler({
  name: "github.open_pr",
  summary: "Open the task's pull request after the gates, with this title and text.",
  args: z.strictObject({
    title: Text.max(256).optional(),
    body: Text.optional(),
    draft: z.boolean().optional(),
    base: Text.optional(),
    head: Text.optional(),
  }),
  repeats: "never",
  check: ({ base, head }) => ignoredBranches({ base, head }),
  run: ({ title = null, body = null, draft = null }) => ({
    kind: "done",
    effect: { kind: "open_pr", title, body, draft },
  }),
});

export const logDecision = defineHandler({
  name: "tm.log_decision",
  summary: "Note a decision on the issue, and tell it to every later step.",
  args: z.strictObject({ decision: Text }),
  repeats: "never",
  run: ({ decision }) => ({ kind: "done", effect: { kind: "log_decision", text: decision } }),
});

export const setStatus = defineHandler({
  name: "tm.set_status",
  summary: "Set the issue's status.",
  args: z.strictObject({ status: Status }),
  repeats: "each_round",
  run: ({ status }) => ({ kind: "done", effect: { kind: "set_status", status } }),
});

export const agentWait = defineHandler({
  name: "agent.wait",
  summary: "Stop, post the goal, and go on at /orch resume.",
  args: z.strictObject({ goal: Text.default("Look over the work so far.") }),
  repeats: "each_round",
  run: ({ goal }, { failure }) => ({ kind: "paused", goal: failure ? `${goal}\n\n${failure}` : goal }),
});
