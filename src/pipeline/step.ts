import { parseConfig } from "../config/parse.ts";
import type { Config } from "../config/schema.ts";
import { endpointOf } from "../model/endpoint.ts";
import { Meter } from "../model/meter.ts";
import { Model } from "../model/model.ts";
import type { CodePack, ReworkPack, StepPack } from "../protocol/pack.ts";
import { OrchError, problemOf } from "../protocol/problem.ts";
import { redact, redactDeep } from "../protocol/redact.ts";
import type { Outcome, StepResult } from "../protocol/result.ts";
import type { ModelCall, Role } from "../protocol/usage.ts";
import type { Repository } from "../workspace/repository.ts";
import { secretsOf } from "../workspace/sandbox/environment.ts";
import { boundedAttempt, boundedProblem } from "./code/bounds.ts";
import { modelCoder } from "./code/coder.ts";
import { attemptUntilGreen } from "./code/loop.ts";
import { Judge } from "./gates/judge.ts";
import { rulesOf } from "./gates/rules.ts";
import { planTask } from "./plan/planner.ts";
import { reviewPatch } from "./review/review.ts";

export interface StepOptions {
  repo: Repository;
  /** The entry point's environment. */
  env: Record<string, string | undefined>;
  signal?: AbortSignal;
  onProgress?: (line: string) => void;
  /** Gets the output of the repository's commands as it comes. */
  onOutput?: (text: string) => void;
}

interface Context extends StepOptions {
  config: Config;
  secrets: string[];
  modelFor: (role: Role) => Model;
}

type Work = Pick<StepResult, "outcome" | "attempts">;

/** Does the work that a pack asks for. It never throws, and all that it returns but the patch is redacted. */
export async function runStep(
  pack: StepPack,
  options: StepOptions,
): Promise<Work & Pick<StepResult, "calls">> {
  const { env } = options;
  const signal = options.signal && withExplanation(options.signal);
  const secrets = secretsOf(env, []);
  let calls: ModelCall[] = [];
  let work: Work;
  try {
    const config = parseConfig(pack.config);
    const endpoint = endpointOf(env);
    const meter = new Meter(config);
    calls = meter.calls;
    const modelFor = (role: Role) =>
      new Model({ role, endpoint, config: config.models, meter, secrets, signal });
    const context = { ...options, signal, config, secrets, modelFor };
    if (pack.kind === "plan") {
      options.onProgress?.("Planning.");
      work = { outcome: await planTask(pack, options.repo, config, modelFor("planner")), attempts: [] };
    } else {
      work = await code(pack, context);
    }
  } catch (error) {
    work = { outcome: { kind: "problem", problem: problemOf(error) }, attempts: [] };
  }
  // Redact before cutting: half a secret is no longer recognised.
  const attempts = redactDeep(work.attempts, secrets).map(boundedAttempt);
  return { outcome: redactOutcome(work.outcome, secrets), attempts, calls };
}

async function code(pack: CodePack | ReworkPack, context: Context): Promise<Work> {
  const { repo, config, env, signal, secrets, modelFor, onOutput } = context;
  const onProgress = (line: string) => context.onProgress?.(redact(line, secrets));
  const { base, contract } = pack;
  const rules = rulesOf(contract);
  const judge = new Judge({ repo, base, rules, commands: contract.commands, config, env, signal, onOutput });
  try {
    onProgress("Running the checks on the base commit.");
    await judge.prepare();
    const produce = modelCoder({ pack, repo, secrets, model: modelFor("coder") });
    const reviewer = { pack, config, repo, model: modelFor("reviewer") };
    return await attemptUntilGreen({
      pack,
      config,
      repo,
      produce,
      judge,
      review: (tree, judgement) => reviewPatch(tree, judgement, reviewer),
      onProgress,
    });
  } finally {
    // A scratch folder that cannot be removed must not cost the patch.
    await judge.close().catch((error: unknown) => onProgress(problemOf(error).message));
  }
}

/** The same signal, with a reason fit to show: whatever it interrupts throws that reason. */
function withExplanation(signal: AbortSignal): AbortSignal {
  const controller = new AbortController();
  const abort = () =>
    controller.abort(new OrchError("cancelled", "The step was stopped before its end.", "Try again."));
  if (signal.aborted) abort();
  else signal.addEventListener("abort", abort, { once: true });
  return controller.signal;
}

/** The patch must stay the bytes that were tested, and `patch_hygiene` has searched them for secrets. */
function redactOutcome(outcome: Outcome, secrets: readonly string[]): Outcome {
  if (outcome.kind !== "patch") return redactDeep(outcome, secrets);
  return { ...outcome, stop: outcome.stop && boundedProblem(redactDeep(outcome.stop, secrets)) };
}
