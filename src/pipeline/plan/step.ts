import type { PlanPack } from "../../protocol/pack.ts";
import type { Outcome } from "../../protocol/result.ts";
import { detectCommands } from "../../workspace/ecosystems/detect.ts";
import { preflight, stopBeforePaying } from "../gates/preflight.ts";
import type { StepContext } from "../step-context.ts";
import { commandsOf } from "./contract.ts";
import { planTask } from "./planner.ts";

/** Runs the base's tests, and calls the planner only if a patch could be judged. */
export async function planStep(pack: PlanPack, context: StepContext): Promise<Outcome> {
  const { repo, config, onProgress } = context;
  const { base } = pack;
  // A missing key is found out before the tests are waited for.
  const model = context.modelFor("planner");
  const detected = await detectCommands(repo, base);
  const commands = commandsOf(config, detected);
  const hasTests = commands.test !== null;
  if (hasTests) onProgress?.("Running the checks on the base commit.");
  const {
    problem = null,
    red = [],
    run = null,
  } = hasTests ? await preflight({ ...context, base, commands }) : {};
  if (problem && !pack.anyway) throw stopBeforePaying(problem);

  onProgress?.("Planning.");
  const images = await context.issueImages?.();
  const outcome = await planTask(
    { ...pack, red, images },
    { ...context, base, commands, detected, model, baseRun: run },
  );
  return outcome.kind === "plan" && red.length > 0 ? { ...outcome, already_failing: red } : outcome;
}
