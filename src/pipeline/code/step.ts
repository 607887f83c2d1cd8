import type { CodePack, ReworkPack } from "../../protocol/pack.ts";
import { OrchError, problemOf } from "../../protocol/problem.ts";
import { redact } from "../../protocol/redact.ts";
import { testFilesOf } from "../context/nearby-test.ts";
import { Judge } from "../gates/judge.ts";
import { preflight, stopBeforePaying } from "../gates/preflight.ts";
import { rulesOf } from "../gates/rules.ts";
import type { BaselineOptions } from "../gates/runs/baseline.ts";
import { NO_TEST_COMMAND } from "../gates/unrun.ts";
import { kindOf } from "../patch/file-kind.ts";
import { pathsOf } from "../patch/lines.ts";
import { alteredTest } from "../prompts/coder.ts";
import { aboutGates } from "../prompts/directive.ts";
import { aboutBrokenMerge, aboutConflicts } from "../prompts/pull-request.ts";
import { loadRecipe } from "../recipes/check.ts";
import { Engine } from "../recipes/engine.ts";
import { codingContextOf, type RecipeContext } from "../recipes/running/context.ts";
import { Reviewer } from "../review/reviewer.ts";
import type { Work } from "../step-context.ts";
import { holdToApprovedTest } from "./approved-test.ts";
import { mergedStart } from "./catch-up.ts";
import { formatted, withDependencies, withLockFiles } from "./chores.ts";
import { attemptUntilGreen } from "./loop.ts";
import type { Setback } from "./producer.ts";
import { alteredIn, approvedFiles } from "./reproduction.ts";

/** The recipe makes the patches. The gates get the approved contract, and know nothing of the recipe. */
export async function codeTask(pack: CodePack | ReworkPack, context: RecipeContext): Promise<Work> {
  const { repo, config, signal, secrets, modelFor, baseRuns = new Map() } = context;
  const onProgress = (line: string) => context.onProgress?.(redact(line, secrets));
  const { base, contract } = pack;
  const recipe = await loadRecipe(pack, context);
  const { commands, reproduction } = contract;
  const options = { ...context, base, rules: rulesOf(contract), commands, onProgress, baseRuns };
  const judge = new Judge(options);
  const reviewer = new Reviewer({ ...options, pack, model: modelFor("reviewer") }, pack.challenges);
  const merged = await mergedStart(pack, repo);
  const approved = await approvedFiles(repo, base, reproduction);
  const pinned = async (tree: string) => repo.writeTree(tree, await alteredIn(repo, tree, approved), []);
  onProgress("Running the checks on the base commit.");
  const testFiles = testFilesOf(await runBase(pack, options));

  // Putting the approved test back in a file that conflicts would drop the patch's other tests there.
  const unprepared = merged?.tree ?? (await pinned(pack.kind === "rework" ? pack.head : base));
  const start = pack.kind === "rework" ? unprepared : await withDependencies(unprepared, contract, options);
  const coding = codingContextOf(pack, { ...options, start, unprepared, testFiles, refusalsOf });
  let engine: Engine | undefined;
  try {
    const work = await attemptUntilGreen({
      pack,
      config,
      repo,
      produce,
      finish,
      judge: async (patch) => {
        const judgement = await judge.judge(patch);
        return "tree" in patch ? holdToApprovedTest(patch.tree, judgement, reproduction, options) : judgement;
      },
      reviewer,
      onProgress,
    });
    if (work.outcome.kind === "patch" && !signal?.aborted) await engine?.finish().catch(mention);
    return work;
  } finally {
    await coding.resources.close().catch(mention);
  }

  /** A merge with no conflict is the first patch, and the coder is asked only if that is turned down. */
  async function produce(setback: Setback | undefined) {
    if (engine) return engine.produce(setback);
    const feedback = [...pack.feedback];
    if (setback) feedback.push(aboutBrokenMerge(setback.directive));
    else if (merged?.conflicts.length) feedback.push(aboutConflicts(merged.conflicts));
    else if (merged && !pack.checkpoint && pack.feedback.length === 0)
      return { kind: "proposal" as const, patch: merged, source: "" };
    engine = await Engine.open(recipe, { ...coding, pack: { ...pack, feedback } });
    return engine.produce(undefined);
  }

  async function refusalsOf(tree: string): Promise<string[]> {
    const altered = (await alteredIn(repo, tree, approved)).map(({ path }) => path);
    const gates = await judge.checkStatically(await pinned(tree));
    return [...(altered.length > 0 ? [alteredTest(altered)] : []), ...aboutGates(gates)];
  }

  /** The chores run the patch's code, so one that is out of its scope gets none. */
  async function finish(proposed: string): Promise<string> {
    const tree = await pinned(proposed);
    const changed = (await repo.changes(base, tree)).flatMap(pathsOf);
    if (!changed.every((path) => contract.allowed_files.includes(path))) return tree;
    const sinceStart = (await repo.changes(start, tree)).flatMap(pathsOf);
    // The lock files that Orch has prepared still hold if the coder has touched no manifest.
    const isLocked = !sinceStart.some((path) => kindOf(path) === "manifest");
    return pinned(
      await formatted(isLocked ? tree : await withLockFiles(unprepared, tree, contract, options), options),
    );
  }

  /** A failure to tidy up must not cost the patch. */
  function mention(error: unknown): void {
    onProgress(problemOf(error).message);
  }
}

/** Throws if no patch could be judged, before one is paid for. */
async function runBase({ contract, anyway }: CodePack | ReworkPack, options: BaselineOptions) {
  const isAboutDocs =
    contract.type === "docs" || contract.allowed_files.every((path) => kindOf(path) === "docs");
  if (contract.commands.test === null && !isAboutDocs) throw OrchError.of(NO_TEST_COMMAND);
  const { problem, run } = await preflight(options);
  // No patch can bring a sandbox.
  if (problem?.code === "sandbox_missing") throw OrchError.of(problem);
  if (problem && !anyway) throw stopBeforePaying(problem);
  return run;
}
