import type { CodePack, ReworkPack } from "../../protocol/pack.ts";
import { problemOf } from "../../protocol/problem.ts";
import { redact } from "../../protocol/redact.ts";
import { Judge } from "../gates/judge.ts";
import { rulesOf } from "../gates/rules.ts";
import { reviewPatch } from "../review/review.ts";
import type { StepContext, Work } from "../step-context.ts";
import { modelCoder } from "./coder.ts";
import { attemptUntilGreen } from "./loop.ts";

export async function codeTask(pack: CodePack | ReworkPack, context: StepContext): Promise<Work> {
  const { repo, config, env, signal, secrets, modelFor, onOutput } = context;
  const onProgress = (line: string) => context.onProgress?.(redact(line, secrets));
  const { base, contract } = pack;
  const rules = rulesOf(contract);
  const judge = new Judge({ repo, base, rules, commands: contract.commands, config, env, signal, onOutput });
  try {
    const produce = modelCoder({ pack, repo, secrets, model: modelFor("coder") });
    const reviewer = { pack, config, repo, model: modelFor("reviewer") };
    onProgress("Running the checks on the base commit.");
    await judge.prepare();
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
