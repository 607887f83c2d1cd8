import type { CodePack, ReworkPack } from "../../protocol/pack.ts";
import { problemOf } from "../../protocol/problem.ts";
import { redact } from "../../protocol/redact.ts";
import { Judge } from "../gates/judge.ts";
import { rulesOf } from "../gates/rules.ts";
import { loadRecipe } from "../recipes/check.ts";
import { Engine } from "../recipes/engine.ts";
import { siteOf, type RecipeContext } from "../recipes/running/site.ts";
import { reviewPatch } from "../review/review.ts";
import type { Work } from "../step-context.ts";
import { attemptUntilGreen } from "./loop.ts";

/** The recipe makes the patches. The gates get the approved contract, and know nothing of the recipe. */
export async function codeTask(pack: CodePack | ReworkPack, context: RecipeContext): Promise<Work> {
  const { repo, config, env, signal, secrets, modelFor, onOutput } = context;
  const onProgress = (line: string) => context.onProgress?.(redact(line, secrets));
  const site = siteOf(pack, { ...context, onProgress });
  const engine = await Engine.open(await loadRecipe(pack, context), site);
  const { base, contract } = pack;
  const rules = rulesOf(contract);
  const judge = new Judge({ repo, base, rules, commands: contract.commands, config, env, signal, onOutput });
  try {
    const reviewer = { pack, config, repo, model: modelFor("reviewer") };
    onProgress("Running the checks on the base commit.");
    await judge.prepare();
    const work = await attemptUntilGreen({
      pack,
      config,
      repo,
      produce: (setback) => engine.produce(setback),
      judge,
      review: (tree, judgement) => reviewPatch(tree, judgement, reviewer),
      onProgress,
    });
    if (work.outcome.kind === "patch" && !signal?.aborted) await engine.finish().catch(mention);
    return work;
  } finally {
    await Promise.all([judge.close().catch(mention), site.resources.close().catch(mention)]);
  }

  /** A failure to tidy up must not cost the patch. */
  function mention(error: unknown): void {
    onProgress(problemOf(error).message);
  }
}
