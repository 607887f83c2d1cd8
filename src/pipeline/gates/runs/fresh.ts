// Every run that counts towards a verdict starts here, and so gets a new tree, a new home and its own setup.
import { availableParallelism } from "node:os";
import type { Config } from "../../../config/schema.ts";
import { stepsOf, type Commands } from "../../../protocol/commands.ts";
import type { Box, BoxOptions } from "../../../workspace/box/box.ts";
import { detectCommands } from "../../../workspace/ecosystems/detect.ts";
import { Repository } from "../../../workspace/git/repository.ts";
import type { StepRun, Traces } from "../../../workspace/results/run.ts";
import { withDataFiles } from "./data-files.ts";
import { joinSteps, type SuiteRun } from "./record.ts";

const MOST_BOXES = 4;
const openBoxes = new WeakMap<Repository, Set<Promise<unknown>>>();

export interface RunOptions extends BoxOptions {
  config: Pick<Config, "limits" | "sandbox" | "gates" | "commands">;
  commands: Commands;
  /** Gets a line when a run starts, and one with its time when it ends. */
  onProgress?: ((line: string) => void) | undefined;
  /** How many cores the boxes may count on. By default, all of the machine's. */
  cores?: number | undefined;
}

interface TestRunOptions {
  /** What `onProgress` calls it. A run without a title is not reported. */
  title?: string;
  /** Keeps a runner's failing tests from ending the chain of commands that it stands in. */
  keepGoing?: boolean;
  /** What to run in place of the whole test command. */
  steps?: readonly string[] | null;
}

export async function runTests(
  tree: string,
  options: RunOptions,
  { title, keepGoing = false, steps }: TestRunOptions = {},
): Promise<SuiteRun> {
  const commands = steps ?? stepsOf(options.commands, "test");
  const observe = async (box: Box, step: string) => {
    const run = await box.observe(step, keepGoing ? "tests" : undefined);
    if (!steps && step === commands.at(-1)) await box.shareBuildCaches();
    return run;
  };
  const run = await inTurn(title, options, () => runFresh(tree, options, keepGoing, commands, observe));
  return { ...run, tests: run.tests && (await withDataFiles(run.tests, options.repo, tree)) };
}

/** Runs steps that are no tests. Those among `keepGoing` are kept from ending at a check that fails. */
export function runSteps(
  tree: string,
  steps: readonly string[],
  options: RunOptions,
  { title, keepGoing = [] }: { title?: string; keepGoing?: readonly string[] } = {},
): Promise<SuiteRun> {
  const run = async (box: Box, command: string) =>
    keepGoing.includes(command)
      ? box.observe(command, "checks")
      : { ...(await box.run(command)), command, tests: null, finished: true, forgiven: [] };
  return inTurn(title, options, () => runFresh(tree, options, keepGoing.length > 0, steps, run));
}

/** Boxes that can reach the same service or the same ports must take turns. A suite is given two cores. */
export function boxesAtOnce({ config: { sandbox }, cores = availableParallelism() }: RunOptions): number {
  const isApart = sandbox.enabled && !sandbox.network && sandbox.ports.length === 0;
  return isApart ? Math.min(MOST_BOXES, Math.max(1, Math.floor(cores / 2))) : 1;
}

/** Waits until the repository has room for one more box. */
export async function inTurn<T>(
  title: string | undefined,
  options: RunOptions,
  work: () => Promise<T>,
): Promise<T> {
  const open = openBoxes.get(options.repo) ?? new Set();
  openBoxes.set(options.repo, open);
  while (open.size >= boxesAtOnce(options)) await Promise.race(open).catch(() => {});
  const report = (text: string) => title && options.onProgress?.(title + text);
  const start = performance.now();
  report("…");
  const working = work().finally(() => open.delete(working));
  open.add(working);
  const result = await working;
  report(` took ${((performance.now() - start) / 1000).toFixed(1)} s.`);
  return result;
}

/** A detected setup is detected anew, since a tree may bring the project's first dependency. */
export async function setupOf(tree: string, options: RunOptions): Promise<readonly string[]> {
  const { repo, base, commands, config } = options;
  const isDetected =
    config.commands.setup === undefined && (await detectCommands(repo, base)).setup === commands.setup;
  const own = isDetected ? await detectCommands(repo, tree, base) : commands;
  return stepsOf(own, "setup");
}

async function runFresh(
  tree: string,
  options: RunOptions,
  keptGoing: boolean,
  commands: readonly string[],
  runStep: (box: Box, command: string) => Promise<StepRun>,
): Promise<SuiteRun> {
  const report = options.config.gates.coverage?.file;
  const withoutReport = ({ altered, rewritten }: Traces) => ({
    altered: altered.filter((path) => path !== report),
    rewritten: rewritten.filter((path) => path !== report),
  });
  // Loaded on demand, so that judging statically never pays for the sandbox.
  const { Box } = await import("../../../workspace/box/box.ts");
  const start = performance.now();
  return Box.during(tree, await setupOf(tree, options), options, async (box) => {
    const { failedSetup, missing } = box;
    const setupSeconds = (performance.now() - start) / 1000;
    // No copy that was committed, or left by setup, may pass for a new report.
    if (report) box.removeFile(report);
    const steps: StepRun[] = [];
    for (const command of failedSetup ? [] : commands) steps.push(await runStep(box, command));
    const { bySetup, bySteps } = box.traces();
    return {
      ...(failedSetup ? { ...failedSetup, tests: null, finished: true } : joinSteps(steps)),
      ...withoutReport(bySteps),
      steps,
      failedSetup: failedSetup?.command ?? null,
      bySetup,
      setupSeconds,
      missing,
      keptGoing,
      coverage: report ? box.readText(report) : null,
    };
  });
}
