// When an order may be carried out. Pure: each rule gives the reason to decline, or null.
import type { Phase, Task } from "../../ledger/task.ts";
import type { Problem } from "../../protocol/problem.ts";
import type { Comment } from "../github/thread.ts";
import type { Order } from "./signal.ts";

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
  publishing: ["the pull request is being opened", "Wait for it."],
  in_review: ["the pull request is open", "Review it, close it, or comment `/orch revise <feedback>`."],
  outdated: ["the issue was edited, which voided the plan", "Comment `/orch retry` for a new plan."],
  stopped: ["the task has stopped", RETRY],
  cancelled: ["the task was cancelled", RETRY],
  closed: ["the task is closed", "To start afresh, add the label `orch:run` again."],
};

export const NO_TASK: Problem = {
  code: "no_task",
  message: "Orch has no task for this issue.",
  next: "Add the label `orch:run` to get a plan.",
};

export function wrongPhase(verb: string, phase: Phase): Problem {
  const [standing, next] = STANDING[phase];
  return { code: "wrong_phase", message: `There is nothing to ${verb}: ${standing}.`, next };
}

export function canRetry({ phase, pull }: Task): boolean {
  if (phase === "in_review") return pull?.passed === false;
  return ["needs_answers", "outdated", "stopped", "cancelled"].includes(phase);
}

export function canCancel({ phase }: Task): boolean {
  return ["planning", "needs_answers", "awaiting_approval", "working"].includes(phase);
}

/** GitHub's times are whole seconds. */
export function happenedBefore(githubTime: number, ledgerTime: number): boolean {
  return githubTime < Math.floor(ledgerTime / 1000) * 1000;
}

/** An approval holds only for a plan that its author could read, in the words that Orch wrote. */
export function objectionToApproval(
  order: Order,
  shown: Comment | undefined,
  written: string,
): Problem | null {
  const next = "Read the current plan, then comment `/orch approve` again.";
  if (!shown || order.commentId < shown.id || order.writtenAt < shown.createdAt) {
    return {
      code: "stale_approval",
      message: "This approval was written before the current plan was posted.",
      next,
    };
  }
  if (shown.body.trim() !== written.trim() || order.writtenAt < shown.updatedAt) {
    const message =
      "The plan's comment was edited, so this approval may be of other words. Orch has restored it.";
    return { code: "plan_edited", message, next };
  }
  return null;
}
