import type { Acceptance } from "../protocol/epic.ts";
import type { CodePack, ReworkPack, StepPack } from "../protocol/pack.ts";
import type { Problem } from "../protocol/problem.ts";
import type { Checkpoint, RecipeChoice } from "../protocol/recipe.ts";
import type { Attempt } from "../protocol/result.ts";
import type { ModelCall } from "../protocol/usage.ts";
import type { Epic } from "./epic.ts";
import type { FactOf, TaskKind } from "./facts.ts";

export type Phase =
  | "planning"
  | "needs_answers"
  | "awaiting_approval"
  | "working"
  | "paused"
  | "coordinating"
  | "publishing"
  | "in_review"
  | "outdated"
  | "stopped"
  | "cancelled"
  | "closed";

export interface Step {
  id: string;
  pack: StepPack;
  issueHash: string;
  reservedUsd: number;
  /** When it was requested, or let go after waiting. */
  requestedAt: number;
  run: { id: number; url: string } | null;
  finished: boolean;
}

export type Proposal = Omit<FactOf<"plan_proposed">, "type" | "cause"> & { revision: number };

/** A commit that Orch made for its branch. */
export interface OwnCommit {
  branch: string;
  base: string;
  commit: string;
  /** What Orch would call a pull request of it. */
  title?: string | undefined;
  /** The hash of the event that recorded it, which the pull request and the verdict quote. */
  ledgerHead: string;
}

/** `followUps` counts the requests that its commit answers. */
export type Pull = OwnCommit & Omit<FactOf<"patch_published">, "type" | "cause"> & { followUps: number };

export type FollowUp = Omit<FactOf<"follow_up_requested">, "type" | "cause">;

export type Target = Omit<FactOf<"branch_chosen">, "type" | "cause">;

/** A task's state: a pure fold over its events. */
export interface Task {
  id: string;
  kind: TaskKind;
  phase: Phase;
  /** The last event's hash, its time, and the number of events. */
  head: string;
  updatedAt: number;
  length: number;
  openedAt: number;
  openedBy: string;
  causes: readonly string[];
  /** The branch that a maintainer named. */
  target: Target | null;
  /** The latest step, running or not. */
  step: Step | null;
  /** The limit that the step is waiting for. */
  waiting: Problem | null;
  /** The event whose writer must dispatch or publish next, while that is still to do. */
  pending: { event: string; since: number } | null;
  /** The last run whose answer stopped being wanted, and the event that did that. */
  abandoned: { runId: number; event: string } | null;
  /** The most that runs which never reported can have spent. */
  unreportedUsd: number;
  /** All that maintainers have asked of the plan. */
  feedback: readonly string[];
  /** The latest questions, and the hash of the event that asked them. */
  questions: { event: string; list: readonly string[] } | null;
  proposal: Proposal | null;
  approval: { by: string } | null;
  /** The last work that was started under an approval. The task's branch is held to its contract. */
  approvedWork: CodePack | ReworkPack | null;
  recipe: RecipeChoice | null;
  checkpoint: Checkpoint | null;
  /** All that recipes have asked the controller to do. */
  effects: Checkpoint["effects"];
  pausedFor: { event: string; goal: string } | null;
  epic: Epic | null;
  /** What a side task of the kind `acceptance` found. */
  acceptance: Acceptance | null;
  attempts: readonly Attempt[];
  calls: readonly ModelCall[];
  /** The commit that is still to be published. */
  unpublished: OwnCommit | null;
  /** Every commit that Orch made for this task. */
  commits: readonly OwnCommit[];
  pull: Pull | null;
  /** A local patch that waits to be applied. */
  offer: (OwnCommit & { passed: boolean }) | null;
  followUps: readonly FollowUp[];
  problem: Problem | null;
  cancelledBy: string | null;
  outcome: FactOf<"task_closed">["outcome"] | null;
}

/** The step that a worker still has to answer. */
export function runningStep(task: Task): Step | null {
  const busy = task.phase === "planning" || task.phase === "working";
  return busy && !task.step?.finished ? task.step : null;
}

/** Whether a commit or an approved epic rests on the task's base branch, which then cannot change. */
export function isBaseSettled({ commits, epic }: Task): boolean {
  return commits.length > 0 || Boolean(epic?.approved);
}

/** The requests that no published commit has answered yet. */
export function openFollowUps({ followUps, pull }: Task): readonly FollowUp[] {
  return followUps.slice(pull?.followUps ?? 0);
}

/** The S of the next attempt under the current plan. */
export function nextSequence(task: Task): number {
  return task.attempts.filter((attempt) => attempt.revision === task.proposal?.revision).length;
}

/** What the recipe asks of a commit. One that only catches up with the base ran none, so earlier wishes stand. */
export function effectsFor(
  task: Task,
  pack: StepPack,
  checkpoint: Checkpoint | null | undefined,
): Checkpoint["effects"] {
  return checkpoint?.effects ?? (pack.kind === "rework" && pack.catch_up ? task.effects : []);
}
