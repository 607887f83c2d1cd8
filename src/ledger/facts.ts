import * as z from "zod";
import { Commands } from "../protocol/commands.ts";
import { Contract } from "../protocol/contract.ts";
import { Acceptance, Breakdown, NodeId, NodeState, Question } from "../protocol/epic.ts";
import { GitId, Sha256 } from "../protocol/hash.ts";
import { StepPack } from "../protocol/pack.ts";
import { Plan } from "../protocol/plan.ts";
import { Problem } from "../protocol/problem.ts";
import { Checkpoint, RecipeChoice } from "../protocol/recipe.ts";
import { Attempt } from "../protocol/result.ts";
import { ModelCall } from "../protocol/usage.ts";

/** An `issue` goes from plan to patch. The others are side tasks, which report once and then close. */
export const TaskKind = z.enum(["issue", "check", "question", "dry_run", "waiver", "acceptance"]);
export type TaskKind = z.infer<typeof TaskKind>;

function fact<Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) {
  // `cause` names the comment, label, review or run behind a fact, so that a second delivery changes nothing.
  return z.object({ type: z.literal(type), cause: z.string().optional(), ...shape });
}

function byNode<Value extends z.ZodType>(value: Value) {
  return z.record(NodeId, value);
}

/** Everything that can happen to a task. A step's id is the hash of the event that requested it. */
export const Fact = z.discriminatedUnion("type", [
  fact("task_opened", { by: z.string(), kind: TaskKind.optional(), recipe: RecipeChoice.nullish() }),
  /** A maintainer named the branch to work from. With `direct`, it is a person's, and gets the commit itself. */
  fact("branch_chosen", { branch: z.string(), direct: z.boolean() }),
  fact("step_requested", {
    pack: StepPack,
    /** Of the issue as written. The pack holds its text with secrets masked. */
    issue_hash: Sha256,
    /** What the step holds of the day's budget while it runs. */
    reserved_usd: z.number().optional(),
  }),
  /** The step is over a limit, and waits. */
  fact("step_deferred", { problem: Problem }),
  fact("step_dispatched", { step: Sha256, run_id: z.int(), url: z.string() }),
  fact("step_finished", { step: Sha256, attempts: z.array(Attempt), calls: z.array(ModelCall) }),
  /** Null: the next step starts its recipe afresh. */
  fact("checkpoint_saved", { checkpoint: Checkpoint.nullable() }),
  fact("questions_asked", { questions: z.array(z.string()) }),
  fact("plan_proposed", {
    plan: Plan,
    contract: Contract,
    detected: Commands,
    /** What an approval is bound to: the plan, the contract and the issue text. */
    hash: Sha256,
  }),
  fact("plan_approved", { by: z.string(), hash: Sha256 }),
  fact("issue_changed", {}),
  /** Recorded before the branch moves, so that a crash cannot leave a branch that Orch does not know. */
  fact("patch_committed", { branch: z.string(), base: GitId, commit: GitId, title: z.string().optional() }),
  fact("patch_published", { number: z.int(), url: z.string(), passed: z.boolean(), conflicts: z.boolean() }),
  /** The local counterpart of publishing: the patch waits for `orch apply`. */
  fact("patch_offered", { passed: z.boolean() }),
  fact("follow_up_requested", {
    by: z.string(),
    source: z.enum(["comment", "review", "ci", "update"]),
    text: z.string(),
  }),
  fact("gate_waived", { by: z.string(), gate: z.string(), commit: GitId, reason: z.string() }),
  fact("epic_questioned", { questions: z.array(Question) }),
  fact("epic_proposed", { breakdown: Breakdown, hash: Sha256 }),
  fact("epic_approved", { by: z.string(), hash: Sha256 }),
  /** `hash` is of the text that Orch gave the issue. */
  fact("subissues_written", { issues: byNode(z.object({ number: z.int(), hash: Sha256 })) }),
  fact("campaign_changed", {
    status: z.enum(["idle", "running", "paused", "stopped", "done"]),
    scope: NodeId.nullable(),
    stop: Problem.nullable(),
  }),
  fact("progress_observed", {
    states: byNode(NodeState),
    pulls: byNode(z.int()),
    /** What each task and check of the epic has cost, by its id in the ledger. */
    spend: z.record(z.string(), z.number()),
    /** The nodes whose issues were edited by hand. */
    edited: z.array(NodeId),
    blocked: byNode(z.string()),
    /** The side task that checks a parent's criteria, and what it found. */
    checks: byNode(z.string()),
    acceptances: byNode(Acceptance),
    cycles: z.int(),
    idle_cycles: z.int(),
  }),
  fact("criteria_checked", { acceptance: Acceptance }),
  /** A recipe waits for a person. */
  fact("work_paused", { goal: z.string() }),
  /** A deferred step may start, or someone takes over a dispatch or a publication that was left unfinished. */
  fact("work_resumed", {}),
  /** With `keeps_patch`, a retry publishes the committed patch and does not make a new one. */
  fact("task_stopped", { problem: Problem, keeps_patch: z.boolean() }),
  fact("task_cancelled", { by: z.string() }),
  fact("task_closed", { outcome: z.enum(["merged", "applied", "rejected", "abandoned", "done"]) }),
]);
export type Fact = z.infer<typeof Fact>;
export type FactOf<Type extends Fact["type"]> = Extract<Fact, { type: Type }>;

export function stopped(problem: Problem, keepsPatch = false): Fact {
  return { type: "task_stopped", problem, keeps_patch: keepsPatch };
}
