// Why the state machine declines a signal or stops a task, in words for the place where the person is.
import type { Phase } from "../ledger/task.ts";
import type { Problem } from "../protocol/problem.ts";
import type { Situation } from "./signals.ts";

const WAIT = "Wait for it, or comment `/orch cancel`.";
const RETRY = "Comment `/orch retry`.";

/** For each phase: where the task stands, and what can be done from there. */
const STANDING: Record<Phase, [string, string]> = {
  planning: ["Orch is still planning", WAIT],
  needs_answers: ["Orch is waiting for answers", "Answer with `/orch revise <answers>`."],
  awaiting_approval: [
    "a plan is waiting for approval",
    "Comment `/orch approve` or `/orch revise <feedback>`.",
  ],
  working: ["Orch is already working on the approved plan", WAIT],
  paused: ["the recipe is waiting", "Comment `/orch resume`."],
  coordinating: [
    "this epic is approved",
    "Comment `/orch work`, `/orch pause` or `/orch revise <feedback>`.",
  ],
  publishing: ["the pull request is being opened", "Wait for it."],
  in_review: ["the pull request is open", "Review it, close it, or comment `/orch revise <feedback>`."],
  outdated: ["the issue was edited, which voided the plan", "Comment `/orch retry` for a new plan."],
  stopped: ["the task has stopped", RETRY],
  cancelled: ["the task was cancelled", RETRY],
  closed: ["the task is closed", "To start afresh, add the label `orch:run` again."],
};

export function wrongPhase(verb: string, phase: Phase): Problem {
  const [standing, next] = STANDING[phase];
  return { code: "wrong_phase", message: `There is nothing to ${verb}: ${standing}.`, next };
}

export const NO_CAMPAIGN: Problem = {
  code: "no_campaign",
  message: "Only the campaign of an epic can be paused.",
  next: "Comment `/orch cancel` to stop this task.",
};

export const BASE_IS_SET: Problem = {
  code: "base_is_set",
  message: "This task's work has begun on another base branch.",
  next: "Close its pull request or its issue to end the task, then give the command on an open issue.",
};

export function missingText(usage: string): Problem {
  return {
    code: "incomplete_command",
    message: "This command needs more words.",
    next: `Write \`${usage}\`.`,
  };
}

export const CONTRACT_CHANGED: Problem = {
  code: "contract_changed",
  message: "The config has changed what this plan may do, so Orch has posted the plan again.",
  next: "Read the new plan, then comment `/orch approve` again.",
};

type Place = Situation["place"];

const WORDS = {
  github: {
    unit: "pull request",
    split: "Open an issue for it with the label `orch:epic`, to have it split.",
    lost: "nothing was pushed",
    tryAgain:
      "Comment `/orch retry` to try again, or `/orch revise <feedback>` on the issue for another plan.",
    splitAgain: "Comment `/orch retry`, or `/orch revise <feedback>`.",
    merged: "merged, but the merged code",
    addToEpic: "`/orch revise <feedback>`, or check again with `/orch work`",
  },
  local: {
    unit: "patch",
    split: 'Split it: orch plan --epic "…"',
    lost: "it was not kept",
    tryAgain: null,
    splitAgain: "Ask for another.",
    merged: "done, but the branch",
    addToEpic: '`orch plan --epic --revise "…"`, or check again with `orch work`',
  },
};

export function tooLarge(why: string, place: Place): Problem {
  const { unit, split } = WORDS[place];
  return { code: "too_large", message: `This is too large for one ${unit}. ${why}`, next: split };
}

export function staticGateFailed(stop: Problem | null, place: Place): Problem {
  const { lost, tryAgain } = WORDS[place];
  const message = `The patch breaks a rule that Orch checks before it runs any code, so ${lost}. ${stop?.message ?? ""}`;
  return { code: "static_gate_failed", message, next: tryAgain ?? stop?.next ?? "" };
}

export function notFitToPush(stop: Problem | null): Problem {
  const message = `The change does not pass its gates, so nothing was pushed to this pull request. ${stop?.message ?? ""}`;
  const next = "Comment `/orch retry` to try again, or `/orch revise <feedback>` for another plan.";
  return { code: "change_not_pushed", message: message.trim(), next };
}

export function badBreakdown(faults: readonly string[], place: Place): Problem {
  const message = `The breakdown was refused, and nothing was created. ${faults.slice(0, 5).join(" ")}`;
  return { code: "bad_breakdown", message, next: WORDS[place].splitAgain };
}

export function goalUnmet(place: Place): Problem {
  const { merged, addToEpic } = WORDS[place];
  const message = `Every task is ${merged} does not show that the epic's goal is met.`;
  return { code: "goal_unmet", message, next: `Add what is missing with ${addToEpic}.` };
}
