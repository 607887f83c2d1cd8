// A task as the audit views and the CLI present it.
import type { Proposal, Task } from "../ledger/task.ts";
import { spendOf } from "../protocol/usage.ts";
import { planText, type PlanSetting } from "./plan.ts";

export const INTERRUPTED = "interrupted";

/** All that {@link statusOf} can say of a local run. */
export const STATUSES = [
  "planning",
  "needs_answers",
  "awaiting_approval",
  "working",
  "paused",
  "passed",
  "failed",
  INTERRUPTED,
  "stopped",
  "cancelled",
  "applied",
];

/** Whether the patch that the task delivered passed the gates. Null if it delivered none. */
export function patchPassed({ pull, offer }: Task): boolean | null {
  return (pull ?? offer)?.passed ?? null;
}

/** One word for where a task stands: its phase, made more exact where the phase is an end. */
export function statusOf(task: Task): string {
  if (task.phase === "closed") return task.outcome ?? task.phase;
  if (task.phase === "in_review") return patchPassed(task) ? "passed" : "failed";
  return task.phase === "stopped" && task.problem?.code === INTERRUPTED ? INTERRUPTED : task.phase;
}

export function titleOf(task: Task): string {
  return task.step?.pack.issue.title ?? "";
}

/** What `--json` prints of any run. */
export function runSummary(task: Task) {
  const { calls, tokens, usd, unpricedCalls } = spendOf(task.calls);
  return {
    run: task.id,
    title: titleOf(task),
    status: statusOf(task),
    passed: patchPassed(task),
    opened_at: new Date(task.openedAt).toISOString(),
    updated_at: new Date(task.updatedAt).toISOString(),
    problem: task.problem,
    cost: { usd, calls, tokens, unpriced_calls: unpricedCalls },
    ledger_head: task.head,
  };
}

export function planSetting({ step, recipe, target }: Task): PlanSetting {
  const issue = step?.pack.issue ?? { title: "", body: "" };
  return { issue, branch: step?.pack.branch, direct: target?.direct, recipe, approval: "needed" };
}

export function planBody(proposal: Proposal, task: Task): string {
  return planText(proposal, planSetting(task));
}

export function timeOf(at: string | number): string {
  return `${new Date(at).toISOString().slice(0, 19).replace("T", " ")} UTC`;
}
