import type { FileChange } from "../../../protocol/change.ts";
import type { TaskType } from "../../../protocol/plan.ts";
import type { TestResult } from "../../../workspace/results/run.ts";
import { textOf } from "../../patch/encoding.ts";
import { pathOf } from "../../patch/lines.ts";
import { isTestSide, type TestDiff } from "../integrity/test-diff.ts";
import type { Comparison } from "./comparison.ts";
import { filesOf } from "./data-files.ts";
import { boxesAtOnce, runTests, type RunOptions } from "./fresh.ts";
import { newNamesOf } from "./new-names.ts";
import { pairResults } from "./pairing.ts";
import { allOf, once } from "./promises.ts";
import { findProof, isProven, missesHunk, NO_PROOF, type HunkReverts, type Proof } from "./proof.ts";
import { hasRun, isUnexplained, type SuiteRun, type SuiteRuns } from "./record.ts";
import { stepsToRepeat } from "./test-files.ts";
import { hunkReverts, withoutUncompiled, type VariantTrees } from "./variants.ts";

/** A patch whose tests have run, and where more can be run. */
interface Subject {
  options: RunOptions;
  patch: { tree: string; changes: readonly FileChange[]; testDiff: TestDiff };
  trees: VariantTrees;
  suites: SuiteRuns;
  comparison: Comparison;
}

/** Some or all of the tests, and what they did on the patched tree. */
interface Selection {
  /** Null for the whole test command. */
  steps: string[] | null;
  patched: SuiteRun;
  comparison: Comparison;
}

const MOST_REVERTS = 20;
const REVERT_SECONDS = 120;

/**
 * Runs a patch's tests with its source change taken back: whole, and then hunk by hunk. The tests that the patch
 * changes or mends are tried first. The whole suite runs only if those miss nothing.
 */
export class Prover {
  readonly #subject: Subject;

  constructor(subject: Subject) {
    this.#subject = subject;
  }

  async prove(type: TaskType | null): Promise<Proof> {
    let proof = NO_PROOF;
    if ((await this.#subject.trees.oldSource()) === this.#subject.patch.tree) return proof;
    for (const selection of await this.#selections()) {
      if (!isProven(proof, type)) proof = await this.#proveBy(selection, type);
    }
    return proof;
  }

  async revertHunks(): Promise<HunkReverts> {
    const { options, trees } = this.#subject;
    const deadline =
      performance.now() + Math.min(REVERT_SECONDS, options.config.limits.command_seconds) * 1000;
    const waiting = await hunkReverts(await trees.sourceChanges(), MOST_REVERTS);
    const result: HunkReverts = { hunks_reverted: 0, unguarded_hunks: [] };
    while (waiting.length > 0) {
      const batch = waiting.splice(0, boxesAtOnce(options));
      const missed = await allOf(
        batch.map(async ({ variant }) => this.#isMissed(await trees.write(variant), deadline)),
      );
      result.hunks_reverted += missed.filter((answer) => answer !== null).length;
      result.unguarded_hunks.push(
        ...batch.filter((_, index) => missed[index] === false).map(({ place }) => place),
      );
      if (missed.includes(null)) break;
    }
    return result;
  }

  /** A narrow selection counts only once it has passed alone on the patched tree. */
  readonly #selections = once(async (): Promise<Selection[]> => {
    const { options, patch, suites, comparison } = this.#subject;
    // The rerun's steps have the last word.
    const patched = { ...suites.patched, steps: (suites.rerun ?? suites.patched).steps };
    const whole = { steps: null, patched, comparison };
    const changed = new Set(patch.changes.map(pathOf));
    const edited = comparison.passed.filter((test) => filesOf(test).some((file) => changed.has(file)));
    // A new row in a table of cases makes a new test in a file that has not changed.
    const olds = pairResults(comparison.passed, suites.base.tests ?? []);
    const concerned = [
      ...comparison.fixed,
      ...(edited.length > 0 ? edited : comparison.passed.filter((test) => !olds.has(test))),
    ];
    const steps = await stepsToRepeat(patch.tree, concerned, patched, options);
    if (!steps) return [whole];

    const files = new Set(concerned.map(({ file }) => file));
    const own = (tests: readonly TestResult[]) => tests.filter(({ file }) => files.has(file));
    const alone = await this.#test(patch.tree, steps, "Running the patch's tests alone");
    const narrow = {
      steps,
      patched: { ...alone, tests: own(patched.tests ?? []) },
      comparison: { ...comparison, passed: own(comparison.passed) },
    };
    const holds = !alone.steps.some(isUnexplained) && !missesHunk(alone, narrow.patched, narrow.comparison);
    return holds ? [narrow, whole] : [whole];
  });

  /** The proof is run twice, so that a flaky test is not taken for one. */
  async #proveBy({ steps, patched, comparison }: Selection, type: TaskType | null): Promise<Proof> {
    const { options, patch, trees, suites } = this.#subject;
    const { repo, base } = options;
    const { files, embedded } = patch.testDiff;
    const oldSource = await trees.oldSource();
    const testText = [...files, ...embedded].map(({ change }) => textOf(change.after) ?? "").join("\n");
    const newFiles = files.filter(({ change }) => !change.before && !isTestSide(change));
    const facts = {
      base: suites.base,
      patched,
      comparison,
      newNames: newNamesOf(await trees.sourceChanges(), testText),
      declared: files.flatMap(({ after }) => after?.tests ?? []),
      testsInNewSource: newFiles.flatMap(({ after }) => after?.tests ?? []),
    };
    const test = (tree: string, how: { keepGoing?: boolean } = {}) =>
      this.#test(tree, steps, "Running the patch's tests on the old source", how);
    const first = !steps && oldSource === (await repo.treeOf(base)) ? suites.base : await test(oldSource);
    const proof = findProof({ ...facts, oldSource: [first] });

    if (proof.kind === "load") {
      // A file that does not load may have kept the others from running.
      const rest = withoutUncompiled(patch.changes, first.output);
      const mayHideTests = rest || !(first.keptGoing || first.tests?.some(hasRun));
      if (isProven(proof, type) || !mayHideTests) return proof;
      const tree = rest ? await repo.writeTree(oldSource, rest.writes, rest.removals) : oldSource;
      const run = await test(tree, { keepGoing: true });
      if (findProof({ ...facts, oldSource: [run] }).kind !== "test") return proof;
      return findProof({ ...facts, oldSource: [run, await test(tree, { keepGoing: true })] });
    }
    if (proof.kind === "none" || first.limit) return proof;
    return findProof({ ...facts, oldSource: [first, await test(oldSource)] });
  }

  /** Whether some test misses what `tree` lacks. Null if there was no time to find out. */
  async #isMissed(tree: string, deadline: number): Promise<boolean | null> {
    const { options, trees } = this.#subject;
    // The proof already showed that the whole source change is missed.
    if (tree === (await trees.oldSource())) return true;
    for (const { steps, patched, comparison } of await this.#selections()) {
      const left = Math.ceil(deadline - performance.now());
      if (left < patched.seconds * 1000) return null;
      const timeUp = AbortSignal.timeout(left);
      const signal = AbortSignal.any([timeUp, options.signal ?? timeUp]);
      const run = await this.#test(tree, steps, "Running the tests without one hunk", { signal }).catch(
        (error: unknown) => {
          if (options.signal?.aborted || !timeUp.aborted) throw error;
        },
      );
      if (!run) return null;
      if (missesHunk(run, patched, comparison)) return true;
    }
    return false;
  }

  #test(
    tree: string,
    steps: string[] | null,
    title: string,
    { signal = this.#subject.options.signal, keepGoing = false } = {},
  ): Promise<SuiteRun> {
    const { options, suites } = this.#subject;
    const { keptGoing } = suites.rerun ?? suites.patched;
    return runTests(tree, { ...options, signal }, { title, steps, keepGoing: keepGoing || keptGoing });
  }
}
