import type { Phase } from "../../ledger/task.ts";

export const RUN_LABEL = "orch:run";

export const STATE_LABELS: Record<Phase, string | null> = {
  planning: "orch:planning",
  needs_answers: "orch:needs-answers",
  awaiting_approval: "orch:awaiting-approval",
  working: "orch:working",
  publishing: "orch:working",
  in_review: "orch:in-review",
  outdated: "orch:stopped",
  stopped: "orch:stopped",
  cancelled: "orch:stopped",
  closed: null,
};

/** A task closes once, so an issue that is run again after that gets a new one: 7, then 7-2. */
export function taskId(issue: number, round: number): string {
  return round === 1 ? `${issue}` : `${issue}-${round}`;
}

export function issueOf(task: string): number {
  return Number.parseInt(task, 10);
}

export function branchOf(task: string): string {
  return `orch/issue-${task}`;
}

export function taskOfBranch(branch: string): string | null {
  return /^orch\/issue-(\d{1,12}(?:-\d{1,6})?)$/.exec(branch)?.[1] ?? null;
}
