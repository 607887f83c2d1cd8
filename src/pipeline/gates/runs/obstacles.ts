// Why a tree's commands say nothing about its code, and what a person can do about it.
import { CONFIG_PATH } from "../../../config/schema.ts";
import type { Problem } from "../../../protocol/problem.ts";
import type { MissingPart } from "../../../workspace/git/source.ts";
import type { StepRun } from "../../../workspace/results/run.ts";
import { listed, quoted } from "../phrases.ts";
import { crashed, lacksTool } from "./failure-class.ts";
import { ending, lastWordsOf, type SuiteRun } from "./record.ts";

/** What a failure's own words show to be lacking, with the cure. The first match counts. */
const NEEDS: [sign: RegExp, cure: string][] = [
  [
    /\bE(?:CONN(?:REFUSED|RESET)|AI_AGAIN|NOTFOUND|(?:NET|HOST)UNREACH)\b|[Cc]onnection ?(?:[Rr]efused|[Rr]eset|Error)|(?:[Cc]ould not|[Cc]an(?:no|')t|[Uu]nable to|[Ff]ailed to) connect|fetch failed|is unreachable|name resolution|not resolve host|dial tcp/,
    "It needs a connection: start the service and list its port under sandbox.ports, or set sandbox.network.",
  ],
  [
    /Cannot find (?:module|package)|No module named|ImportError|command not found|not found in \$PATH|no required module provides/,
    "It needs a module or a program: make commands.setup install or build it.",
  ],
  [
    /\bENOENT\b|[Nn]o such file|FileNotFound|\bexistsSync\b|\.exists\(|\bis_?file\(|(?:[Dd]oes not|[Dd]oesn't) exist/,
    "It needs a file that a fresh clone lacks: make commands.setup create it.",
  ],
  [
    /process\.env|os\.environ|\b[Gg]etenv\b|[Ee]nvironment variable|KeyError: '[A-Z_\d]+'|\bNotPresent\b|\b[A-Z][A-Z\d]*_[A-Z_\d]+\b.{0,20}\b(?:set|unset|required|missing|empty)\b/,
    "It needs a variable: set it where Orch runs, and name it under sandbox.env.",
  ],
];

/** The cure for a failure that comes from the box being poorer than CI. Null if nothing shows that it does. */
export function likelyCure(failure: string, missing: readonly MissingPart[]): string | null {
  const part = missing.find(({ path }) => failure.includes(path));
  const need = NEEDS.find(([sign]) => sign.test(failure))?.[1];
  // A test that reads an empty submodule or an LFS pointer can fail in any way at all.
  const suspect = part ?? (need && need === NEEDS[0]?.[1] ? undefined : missing[0]);
  return suspect ? describeMissing(suspect) : (need ?? null);
}

export function describeMissing({ path, reason, cure }: MissingPart): string {
  return `${path} ${reason}. ${cure}`;
}

/** What the checkout lacked, as words to follow a gate's reason. */
export function remarkOnMissing(missing: readonly MissingPart[]): string {
  const [first] = missing;
  return first ? ` The checkout lacks ${listed(missing.map(({ path }) => path))}. ${first.cure}` : "";
}

/** "The test command", or where it has several steps, the one that is meant. */
export function nameOfStep(name: "lint" | "test", step: StepRun, { steps }: SuiteRun): string {
  return steps.length > 1 ? `The ${name} step ${quoted(step.command)}` : `The ${name} command`;
}

/** Why the base's command could not even start. Null if it could. */
export function obstacleIn(
  run: SuiteRun,
  name: "lint" | "test",
  knownSteps: readonly string[] = [],
): Problem | null {
  if (run.failedSetup !== null) {
    return {
      code: "setup_failed",
      message: `The setup command, ${quoted(run.failedSetup)}, ${ending(run)} on the base, without any patch.${lastWordsOf(run)}`,
      next: `Correct commands.setup in ${CONFIG_PATH}, or what it installs from.${remarkOnMissing(run.missing)}`,
    };
  }
  const step = run.steps.find((one) => lacksTool(one) && !one.tests?.length);
  if (!step) return name === "lint" ? crashIn(run, knownSteps) : null;
  return {
    code: "tool_missing",
    message: `The ${name} command, ${quoted(step.command)}, needs a tool that is not installed.${lastWordsOf(step)}`,
    next: `Make commands.setup in ${CONFIG_PATH} install it, or correct commands.${name}.${remarkOnMissing(run.missing)}`,
  };
}

/** A linter that crashes says the same of every tree, which must not count as having no new complaint. */
function crashIn(run: SuiteRun, knownSteps: readonly string[]): Problem | null {
  const step = run.steps.find((one) => crashed(one) && !knownSteps.includes(one.command));
  if (!step) return null;
  return {
    code: "lint_crashed",
    message: `${nameOfStep("lint", step, run)} crashes on the code as it is, without any patch, so it checks nothing. It ${ending(step)}.${lastWordsOf(step)}`,
    next: `Mend the linter's settings, or correct commands.setup or commands.lint in ${CONFIG_PATH}.`,
  };
}
