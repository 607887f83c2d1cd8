// What goes into the state machine, and what comes out.
import type { Config } from "../config/schema.ts";
import type { Progress } from "../ledger/epic.ts";
import type { Fact, FactOf } from "../ledger/facts.ts";
import type { FollowUp, Proposal, Target } from "../ledger/task.ts";
import type { Splitting } from "../pipeline/epic/requests.ts";
import type { PatchData } from "../protocol/change.ts";
import type { EpicNode } from "../protocol/epic.ts";
import type { CodePack, ReworkPack } from "../protocol/pack.ts";
import type { Problem } from "../protocol/problem.ts";
import type { Checkpoint, RecipeChoice } from "../protocol/recipe.ts";
import type { Attempt, StepResult } from "../protocol/result.ts";

export type FollowUpRequest = Omit<FactOf<"follow_up_requested">, "type">;

/** How an epic's parts stand now, with the files of the contracts that are known so far. */
export type Observation = Progress & { files: Record<string, readonly string[]> };

/** Something that a person wants, or that has happened. With `anyway`, the tests need not run on the base. */
export type Signal = { anyway?: boolean | undefined } & (
  | ({ kind: "start"; by: string; cause?: string } & Pick<
      PlanEffect,
      "recipe" | "split" | "target" | "feedback"
    >)
  /** `objection` is the adapter's reason to doubt that the person saw this plan. */
  | { kind: "approve"; by: string; objection?: Problem | null }
  | { kind: "revise"; feedback: string }
  | { kind: "answer"; text: string; feedback?: string | undefined }
  | ({ kind: "run" } & Pick<PlanEffect, "recipe" | "target">)
  /** The commit that was to be published cannot be, until it stands on the base as that is now. */
  | { kind: "base_moved" }
  | { kind: "follow_up"; requests: readonly FollowUpRequest[] }
  | { kind: "cancel"; by: string }
  | { kind: "retry" | "resume" | "pause" | "split" }
  /** A new process takes up a local task, wherever the last one left it. */
  | { kind: "take_up"; config: Config }
  | { kind: "step_ended"; result: Omit<StepResult, "version" | "step"> }
  | { kind: "work"; scope: string | null }
  | { kind: "epic_observed"; seen: Observation; config: Config }
  /** What a local campaign chose cannot be carried out now. */
  | { kind: "campaign_held"; status: "paused" | "stopped"; problem: Problem | null; seen: Progress }
);

export type SignalOf<Kind extends Signal["kind"]> = Extract<Signal, { kind: Kind }>;

/** What the machine must know that is in no fact of the task. */
export interface Situation {
  place: "github" | "local";
  /** The issue's text is no longer the one that the last step was given. */
  issueEdited: boolean;
  epicPart: EpicPart | null;
}

/** A task's place in an approved epic. */
export interface EpicPart {
  /** Null if the task is no longer worded as the epic gave it. */
  node: EpicNode | null;
  /** The epic's other tasks that are under way, with the files of their contracts. */
  siblings: readonly { id: string; files: readonly string[] }[];
}

/** What cannot be finished without the repository. */
export type Effect = PlanEffect | CodeEffect | CommitEffect;

export interface PlanEffect extends Splitting {
  kind: "plan";
  recipe?: RecipeChoice | null | undefined;
  /** A branch that a person has just named. */
  target?: Target | null | undefined;
  /** Whether to make an epic of the task. One that is an epic stays one. */
  split?: boolean | undefined;
}

export interface CodeEffect {
  kind: "code";
  proposal: Proposal;
  /** Set if the work starts with an approval, which holds only if the contract is still the same. */
  approvedBy?: string;
  followUps?: readonly FollowUp[];
  resume?: boolean;
  /** An unpushed commit whose changes are to be carried over to today's base. */
  rebase?: string;
}

export interface CommitEffect {
  kind: "commit";
  pack: CodePack | ReworkPack;
  patch: PatchData;
  attempt: Attempt;
  recipeEffects: Checkpoint["effects"];
}

/** What to record, what to carry out, and what to tell a person whose wish was not granted. */
export interface Transition {
  facts?: Fact[];
  effect?: Effect;
  declined?: Problem;
}
