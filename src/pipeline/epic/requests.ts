// The facts that split an issue, and that freeze a breakdown. Pure: every front end decides through these.
import type { Epic } from "../../ledger/epic.ts";
import type { Fact } from "../../ledger/facts.ts";
import type { Task } from "../../ledger/task.ts";
import type { Answer, Breakdown, NodeStates } from "../../protocol/epic.ts";
import { hashOf } from "../../protocol/hash.ts";
import { redactDeep } from "../../protocol/redact.ts";
import { issueHash, packOf, type Setting } from "../requests.ts";
import { isTask, tasksUnder } from "./tree.ts";

export interface Splitting {
  feedback?: readonly string[];
  answers?: readonly Answer[];
  /** Why the planner thinks that the issue must be split. */
  why?: string;
}

/** The tasks whose work is merged or under way. */
export function finishedOf(epic: Epic | null | undefined): string[] {
  const { approved, progress } = epic ?? {};
  const tasks = approved ? tasksUnder(approved.breakdown, null).map(({ id }) => id) : [];
  return tasks.filter((id) => ["running", "in_review", "merged"].includes(progress?.states[id] ?? ""));
}

export function requestSplit(
  task: Task | null,
  setting: Setting,
  { feedback = [], answers = [], why }: Splitting = {},
): Fact {
  const epic = task?.epic;
  const pack = {
    ...packOf(setting, [...(task?.feedback ?? []), ...feedback]),
    kind: "split",
    answers: redactDeep([...(epic?.answers ?? []), ...answers]),
    previous: epic?.offer?.breakdown ?? null,
    finished: finishedOf(epic),
    why: why ?? null,
  } as const;
  return { type: "step_requested", pack, issue_hash: issueHash(setting.issue) };
}

export function proposeEpic(breakdown: Breakdown, issue_hash: string): Fact {
  return { type: "epic_proposed", breakdown, hash: hashOf({ breakdown, issue_hash }) };
}

/** Freezes the preview as the next version. Work that is done or under way is kept; all else starts again. */
export function approveEpic(epic: Epic, { breakdown, hash }: NonNullable<Epic["offer"]>, by: string): Fact[] {
  const finished = finishedOf(epic);
  const stands = (id: string) =>
    isTask(breakdown, id)
      ? finished.includes(id)
      : tasksUnder(breakdown, id).every((it) => finished.includes(it.id));
  const unchanged = (id: string) => {
    const [before, after] = [epic.approved?.breakdown, breakdown].map((it) =>
      it?.nodes.find((node) => node.id === id),
    );
    return after !== undefined && (isTask(breakdown, id) || hashOf(before) === hashOf(after));
  };
  const kept = Object.entries(epic.progress.states).filter(([id]) => unchanged(id) && stands(id));
  const states: NodeStates = Object.fromEntries(kept);
  return [
    { type: "epic_approved", by, hash },
    { type: "progress_observed", ...epic.progress, states },
  ];
}
