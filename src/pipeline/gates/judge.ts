import type { FileChange, FileMode, FileVersion } from "../../protocol/change.ts";
import type { TestEvidence } from "../../protocol/evidence.ts";
import { allPassed, gate, isFailure, STATIC_GATES, type GateResult } from "../../protocol/gate.ts";
import { OrchError } from "../../protocol/problem.ts";
import type { AppliedPatch } from "../patch/apply.ts";
import { textOf } from "../patch/encoding.ts";
import { kindOf } from "../patch/file-kind.ts";
import { patchHygiene } from "./hygiene.ts";
import { testIntegrity } from "./integrity.ts";
import { findingsOfSurvey } from "./integrity/faults.ts";
import type { BaseFiles } from "./integrity/runner/changes.ts";
import { surveyTests } from "./integrity/survey.ts";
import { patchParseValid } from "./parse.ts";
import { planCompliance } from "./plan.ts";
import { evidenceOfFailedSetup } from "./runs/evidence.ts";
import type { Candidate, Trial, TrialOptions, TrialResult } from "./runs/trial.ts";
import { scopeCompliance } from "./scope.ts";
import { commandGates, cureOf, NO_LINT_COMMAND, NO_TEST_COMMAND, withoutTestCommand } from "./unrun.ts";

export interface Judgement {
  /** The static gates and then the command gates, in order. */
  gates: GateResult[];
  changes: FileChange[];
  /** Null if no test command was tried. */
  tests: TestEvidence | null;
  /** The tests that passed on the patched tree, flaky ones left out. */
  passedTests: string[];
}

/** Holds patches to the gates that need no model, one patch at a time. The base is run once for them all. */
export class Judge {
  readonly #options: TrialOptions;
  readonly #baseFiles: BaseFiles;
  #trial: Trial | undefined;

  constructor(options: TrialOptions) {
    this.#options = options;
    this.#baseFiles = baseFilesOf(options);
  }

  /** Runs the base now, and throws if the repository cannot be tested at all, before a patch is paid for. */
  async prepare(): Promise<void> {
    const { commands, rules } = this.#options;
    const { files, globs } = rules.scope;
    const isAboutDocs =
      rules.type === "docs" || (globs.length === 0 && files.every((path) => kindOf(path) === "docs"));
    if (commands.test === null && !isAboutDocs) {
      throw new OrchError(NO_TEST_COMMAND.code, NO_TEST_COMMAND.message, NO_TEST_COMMAND.next);
    }
    if (commands.test !== null || commands.lint !== null) await (await this.#openTrial()).baseline();
  }

  async judge(patch: AppliedPatch, { staticOnly = false } = {}): Promise<Judgement> {
    const { repo, base, rules, commands } = this.#options;
    if ("error" in patch) return unjudged(patch.error, staticOnly);
    const changes = await repo.changes(base, patch.tree);
    const survey = await surveyTests(changes, commands, this.#baseFiles);
    const found = findingsOfSurvey(survey, changes, rules.contract?.test_changes ?? []);
    const others = [
      await patchParseValid(changes),
      await patchHygiene(changes, rules.budget, await this.#linksNear(changes)),
      scopeCompliance(changes, rules.scope),
      planCompliance(changes, rules.contract),
    ];
    const statics = [...others, testIntegrity(survey, found, null)];
    if (staticOnly || !allPassed(statics)) {
      return { gates: [...statics, ...notRun(statics, staticOnly)], changes, tests: null, passedTests: [] };
    }
    const { gates, look, tests, passedTests } = await this.#run({ tree: patch.tree, changes, survey });
    return { gates: [...others, testIntegrity(survey, found, look), ...gates], changes, tests, passedTests };
  }

  async close(): Promise<void> {
    await this.#trial?.close();
  }

  /** The base's links, which matter only to a patch that changes one. */
  async #linksNear(changes: readonly FileChange[]): Promise<FileVersion[]> {
    const { repo, base } = this.#options;
    const isLink = (file: { mode: FileMode } | null) => file?.mode === "120000";
    if (!changes.some(({ before, after }) => isLink(before) || isLink(after))) return [];
    return repo.readEntries((await repo.listFiles(base)).filter(isLink));
  }

  async #run(patch: Candidate): Promise<TrialResult> {
    const { commands, rules, signal } = this.#options;
    const nothing = { look: null, tests: null, passedTests: [] };
    if (commands.test === null && commands.lint === null) {
      return { ...nothing, gates: [NO_LINT_COMMAND, ...withoutTestCommand(patch.changes, rules.type)] };
    }
    try {
      return await (await this.#openTrial()).run(patch);
    } catch (error) {
      if (!(error instanceof OrchError) || signal?.aborted) throw error;
      return {
        ...nothing,
        gates: commandGates("blocked", cureOf(error.problem)),
        tests: evidenceOfFailedSetup(""),
      };
    }
  }

  /** Loaded on demand, so that judging statically never pays for the sandbox and the result readers. */
  async #openTrial(): Promise<Trial> {
    const { Trial } = await import("./runs/trial.ts");
    return (this.#trial ??= new Trial(this.#options));
  }
}

function unjudged(error: string, staticOnly: boolean): Judgement {
  const statics = STATIC_GATES.map((name) =>
    name === "patch_parse_valid"
      ? gate(name, "fail", error)
      : gate(name, "blocked", "The patch does not apply."),
  );
  return { gates: [...statics, ...notRun(statics, staticOnly)], changes: [], tests: null, passedTests: [] };
}

function notRun(statics: readonly GateResult[], staticOnly: boolean): GateResult[] {
  if (staticOnly) return commandGates("skipped", "Only the static gates were asked for.");
  return commandGates("blocked", `Nothing is run for a patch that fails ${statics.find(isFailure)?.name}.`);
}

function baseFilesOf({ repo, base }: TrialOptions): BaseFiles {
  const texts = new Map<string, string | null>();
  let paths: string[] | undefined;
  return {
    async read(path) {
      if (!texts.has(path)) texts.set(path, textOf(await repo.readFile(base, path)));
      return texts.get(path) ?? null;
    },
    paths: async () => (paths ??= (await repo.listFiles(base)).map(({ path }) => path)),
  };
}
