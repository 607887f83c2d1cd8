import type { Config } from "../../config/schema.ts";
import { Judge } from "../../pipeline/gates/judge.ts";
import type { Rules } from "../../pipeline/gates/rules.ts";
import { commandsOf } from "../../pipeline/plan/contract.ts";
import { allPassed, gate, REVIEW_GATES, withAbsentGates } from "../../protocol/gate.ts";
import type { IssueText } from "../../protocol/pack.ts";
import type { TaskType } from "../../protocol/plan.ts";
import { OrchError } from "../../protocol/problem.ts";
import { readUserText } from "../../protocol/text.ts";
import { checkScreen, type CheckResult } from "../../report/check-terminal.ts";
import { plain } from "../../report/terminal.ts";
import { detectCommands } from "../../workspace/ecosystems/detect.ts";
import type { Repository } from "../../workspace/git/repository.ts";
import { inCheckout, readArgumentFile } from "../checkout.ts";
import { UsageError } from "../failure.ts";
import { Spinner } from "../local/spinner.ts";
import { readTask } from "../local/task-text.ts";
import { print, printJson, screenOf } from "../output.ts";
import type { Terminal } from "../terminal.ts";
import { branchSubject, patchSubject, type Subject } from "./subject.ts";

export interface CheckOptions {
  patch?: string;
  base?: string;
  allow?: string[];
  type?: TaskType;
  static?: boolean;
  issue?: string;
  challenge?: boolean;
  sandbox: boolean;
  verbose?: boolean;
  json?: boolean;
}

const NOT_REVIEWED = withAbsentGates(
  REVIEW_GATES.map((name) => gate(name, "skipped", "A review needs a plan and a model.")),
);

export async function runCheck(options: CheckOptions, terminal: Terminal): Promise<void> {
  const findSubject = await subjectFinder(options, terminal);
  const issue = await issueOf(options, terminal);
  const signal = terminal.interruption();
  const { stderr, env } = terminal;
  const spinner = new Spinner(stderr, stderr.isTTY && env["TERM"] !== "dumb" && !options.verbose);
  const checking = inCheckout(terminal, async (repo) =>
    check(repo, await findSubject(repo), { ...options, issue }, terminal, { signal, spinner }),
  );
  // Ctrl-C also reaches git, so whatever came of an interrupted check is no result.
  const result = await checking.finally(() => {
    spinner.pause();
    if (signal.aborted)
      throw new OrchError("cancelled", "The check was interrupted.", "Nothing was changed.");
  });
  if (options.json) printJson(terminal, result);
  else print(terminal, checkScreen(screenOf(terminal), result));
  terminal.setExitCode(result.passed ? 0 : 1);
}

/** Reads the patch first, while Ctrl-C still ends a wait for standard input at once. */
async function subjectFinder(
  { patch, base }: CheckOptions,
  terminal: Terminal,
): Promise<(repo: Repository) => Promise<Subject>> {
  if (base !== undefined) return (repo) => branchSubject(repo, base);
  if (patch === undefined) {
    throw new UsageError(
      "nothing_to_check",
      "There is nothing to check.",
      "Give --patch FILE or --base REF.",
    );
  }
  const bytes = await readArgumentFile(terminal, patch);
  return (repo) => patchSubject(repo, bytes);
}

async function issueOf(
  { issue, challenge, patch }: CheckOptions,
  terminal: Terminal,
): Promise<IssueText | null> {
  if (issue === undefined && !challenge) return null;
  if (issue === undefined || !challenge || (issue === "-" && patch === "-")) {
    throw new UsageError(
      "challenge_needs_issue",
      "--challenge and --issue work only together, because the reviewer's tests are written from the issue.",
      "Give both. Only one of --patch and --issue can read standard input.",
    );
  }
  return readTask([readUserText(await readArgumentFile(terminal, issue), issue)], terminal);
}

async function check(
  repo: Repository,
  { base, applyPatch, config: written, notes }: Subject,
  options: Omit<CheckOptions, "issue"> & { issue: IssueText | null },
  terminal: Terminal,
  { signal, spinner }: { signal: AbortSignal; spinner: Spinner },
): Promise<CheckResult> {
  const { env, stderr } = terminal;
  for (const note of notes) stderr.write(`orch: ${plain(note)}\n`);
  const sandbox = { ...written.sandbox, enabled: written.sandbox.enabled && options.sandbox };
  const config = { ...written, sandbox };
  // Commands are detected on the base, so that a patch cannot choose how it is tested.
  const commands = commandsOf(config, await detectCommands(repo, base));
  const onOutput = options.verbose ? (text: string) => stderr.write(plain(text)) : undefined;
  const onProgress = (line: string) => spinner.report(line);
  const rules = rulesOf(options, config);
  const setting = { repo, base, rules, commands, config, env, signal, onOutput, onProgress };
  const { issue } = options;
  // Loaded on demand, so that a plain check never pays for a model's client.
  const review = issue && (await (await import("./challenge.ts")).challenger(issue, setting, terminal));
  const patch = await applyPatch();
  const [judgement, diff] = await Promise.all([
    new Judge(setting).judge(patch, { staticOnly: options.static }),
    "tree" in patch ? repo.diff(base, patch.tree) : null,
  ]);
  const reviewed = review ? await review(patch, judgement) : { gates: NOT_REVIEWED };
  const gates = [...judgement.gates, ...reviewed.gates];
  return { passed: allPassed(gates), ...reviewed, gates, diff, tests: judgement.tests };
}

function rulesOf(
  { allow = [], type }: Pick<CheckOptions, "allow" | "type">,
  { limits, paths }: Config,
): Rules {
  const globs = allow.every((glob) => glob.startsWith("!")) ? ["**", ...allow] : allow;
  return {
    type: type ?? null,
    scope: { files: [], globs, ...paths },
    budget: { files: limits.files, lines: limits.lines },
    contract: null,
  };
}
