import { parseConfig } from "../config/parse.ts";
import type { StepPack } from "../protocol/pack.ts";
import { problemOf } from "../protocol/problem.ts";
import { redactDeep } from "../protocol/redact.ts";
import type { Outcome, StepResult } from "../protocol/result.ts";
import { boundedAttempt, boundedProblem } from "./code/bounds.ts";
import { codeTask } from "./code/step.ts";
import { planTask } from "./plan/planner.ts";
import { stepContext, type StepContext, type StepOptions, type Work } from "./step-context.ts";

export type StepAnswer = Omit<StepResult, "version" | "step">;

/** Does the work that a pack asks for. It never throws, and all that it returns but the patch is redacted. */
export async function runStep(pack: StepPack, options: StepOptions): Promise<StepAnswer> {
  let context: StepContext | undefined;
  let work: Work;
  try {
    context = stepContext(parseConfig(pack.config), options);
    work = await workOn(pack, context);
  } catch (error) {
    work = { outcome: { kind: "problem", problem: problemOf(error) }, attempts: [] };
  }
  const { secrets = [], calls = [] } = context ?? {};
  // Redact before cutting: half a secret is no longer recognised.
  const attempts = redactDeep(work.attempts, secrets).map(boundedAttempt);
  return { outcome: redactOutcome(work.outcome, secrets), attempts, calls };
}

async function workOn(pack: StepPack, context: StepContext): Promise<Work> {
  if (pack.kind !== "plan") return codeTask(pack, context);
  context.onProgress?.("Planning.");
  return {
    outcome: await planTask(pack, context.repo, context.config, context.modelFor("planner")),
    attempts: [],
  };
}

/** The patch must stay the bytes that were tested, and `patch_hygiene` has searched them for secrets. */
function redactOutcome(outcome: Outcome, secrets: readonly string[]): Outcome {
  if (outcome.kind !== "patch") return redactDeep(outcome, secrets);
  return { ...outcome, stop: outcome.stop && boundedProblem(redactDeep(outcome.stop, secrets)) };
}
