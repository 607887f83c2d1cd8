import { z } from "zod";
import { Commands, Contract } from "../protocol/contract.ts";
import { GitId, Sha256 } from "../protocol/hash.ts";
import { StepPack } from "../protocol/pack.ts";
import { Plan } from "../protocol/plan.ts";
import { Problem } from "../protocol/problem.ts";
import { Attempt } from "../protocol/result.ts";
import { ModelCall } from "../protocol/usage.ts";

function fact<Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) {
  // `cause` names the comment or label behind a fact, so that a second delivery of it changes nothing.
  return z.object({ type: z.literal(type), cause: z.string().optional(), ...shape });
}

/** Everything that can happen to a task. A step's id is the hash of the event that requested it. */
export const Fact = z.discriminatedUnion("type", [
  fact("task_opened", { by: z.string() }),
  /** `issue_hash` is of the text as written; the pack holds it with secrets masked. */
  fact("step_requested", { pack: StepPack, issue_hash: Sha256 }),
  fact("step_dispatched", { step: Sha256, run_id: z.int(), url: z.string() }),
  fact("step_finished", { step: Sha256, attempts: z.array(Attempt), calls: z.array(ModelCall) }),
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
  fact("patch_committed", { branch: z.string(), base: GitId, commit: GitId }),
  fact("patch_published", { number: z.int(), url: z.string(), passed: z.boolean(), conflicts: z.boolean() }),
  /** Someone takes over a dispatch or a publication that was left unfinished. */
  fact("work_resumed", {}),
  /** With `keeps_patch`, a retry publishes the committed patch and does not make a new one. */
  fact("task_stopped", { problem: Problem, keeps_patch: z.boolean() }),
  fact("task_cancelled", { by: z.string() }),
  fact("task_closed", { outcome: z.enum(["merged", "rejected", "abandoned"]) }),
]);
export type Fact = z.infer<typeof Fact>;
export type FactOf<Type extends Fact["type"]> = Extract<Fact, { type: Type }>;

export function stopped(problem: Problem, keepsPatch = false): Fact {
  return { type: "task_stopped", problem, keeps_patch: keepsPatch };
}
