// The weights are a policy, and were not fitted to outcomes. docs/evidence.md explains the score.
import type { Config } from "../../config/schema.ts";
import type { Budget } from "../../protocol/contract.ts";
import type { TestEvidence } from "../../protocol/evidence.ts";
import type { GateName, GateResult } from "../../protocol/gate.ts";
import { demandsProof, type Brief } from "../../protocol/plan.ts";
import type { Confidence, Scorecard } from "../../protocol/review.ts";

type Deduction = Confidence["deductions"][number];

/** What Orch measured about a patch that passed every gate before the review. */
export interface Measurements {
  tests: TestEvidence | null;
  gates: readonly GateResult[];
  changesSource: boolean;
  size: Budget;
  budget: Budget;
  /** The two kinds of evidence that the coder did not write. */
  isReproduced: boolean;
  isChallenged: boolean;
}

const PROOF: Record<TestEvidence["proof"], [amount: number, detail: string]> = {
  test: [0, ""],
  load: [0.1, "Without the change the new tests do not load, so none was seen to fail on its assertions."],
  exit_code: [0.1, "Without the change the test command fails, but no single test is known to."],
  none: [0.1, "Product code changes, and no test goes from red to green."],
};
const RISK: Record<Brief["risk"], number> = { low: 0, medium: 0.03, high: 0.1 };
/** By score, from 1 to 5. */
const SCORE = [0.35, 0.2, 0.06, 0.02, 0];
/** Each missing kind of independent evidence lowers the highest score that a patch can have by this. */
const MISSING_EVIDENCE = 0.05;
/** They come from the repository, the plan or the reviewer, and no other patch would remove them. */
const FIXED_SIGNALS = ["exit_code_only", "already_failing", "risk", "missing_evidence"];
/** Their warnings are about tests, which have signals of their own. */
const TEST_GATES: readonly string[] = [
  "test_integrity",
  "required_tests_passed",
  "fix_proven",
] satisfies GateName[];

/** 1 less the deductions. Opinions only add deductions, so no model can lift a score above the measured one. */
export function confidenceOf(
  measured: Measurements,
  brief: Pick<Brief, "type" | "risk">,
  scorecard: Scorecard,
  bands: Config["confidence"],
): Confidence {
  const counted = [
    ...fromTests(measured),
    ...fromPatch(measured),
    ...fromOpinion(measured, brief, scorecard),
  ].map((deduction) => ({ ...deduction, amount: Math.max(0, hundredths(deduction.amount)) }));
  const deductions = [...counted, forMissingEvidence(measured, sumOf(counted))].filter(
    ({ amount }) => amount > 0,
  );
  const score = Math.max(0, hundredths(1 - sumOf(deductions)));
  const band = score >= bands.complete ? "complete" : score >= bands.fail_below ? "revise" : "fail";
  return { score, band, deductions };
}

/** Whether the score would stay under the threshold even with all that a coder can mend. */
export function isOutOfReach({ deductions }: Confidence, threshold: number): boolean {
  const isBlind = deductions.some(({ signal }) => signal === "exit_code_only");
  const fixed = deductions.filter(
    ({ signal }) => FIXED_SIGNALS.includes(signal) || (isBlind && signal === "proof"),
  );
  return hundredths(1 - sumOf(fixed)) < threshold;
}

/** A ceiling, and not a further deduction: a score that is already below it stays as it is. */
function forMissingEvidence({ isReproduced, isChallenged }: Measurements, deducted: number): Deduction {
  const missing = [
    ...(isReproduced ? [] : ["no test was approved before the patch"]),
    ...(isChallenged ? [] : ["no challenge was survived"]),
  ];
  const most = missing.length * MISSING_EVIDENCE;
  const detail = `The score is at most ${(1 - most).toFixed(2)}, since ${missing.join(" and ")}.`;
  return deduct("missing_evidence", hundredths(most - deducted), detail);
}

function sumOf(deductions: readonly Deduction[]): number {
  return deductions.reduce((sum, { amount }) => sum + amount, 0);
}

function fromTests({ tests, changesSource }: Measurements): Deduction[] {
  if (!tests || (tests.per_test && tests.passed_count === 0)) {
    return [
      deduct("untested", changesSource ? 0.35 : 0, "Product code changes, and no test ran and passed."),
    ];
  }
  const [proofAmount, proofDetail] = PROOF[tests.proof];
  const unguarded = tests.unguarded_hunks.length;
  return [
    deduct("proof", changesSource || tests.proof !== "none" ? proofAmount : 0, proofDetail),
    deduct("exit_code_only", tests.per_test ? 0 : 0.1, "Only the test command's exit code could be read."),
    deduct(
      "unguarded_hunks",
      (0.4 * unguarded) / Math.max(tests.hunks_reverted, unguarded, 1),
      `No test notices when ${unguarded} of ${tests.hunks_reverted} source hunks are reverted. Cover them with tests, or take them out.`,
    ),
    each("flaky_tests", tests.flaky.length, 0.05, 0.15, "Tests that pass only some of the time"),
    each("already_failing", tests.already_failing.length, 0.03, 0.15, "Tests that fail on the base too"),
    each("changed_expectations", tests.changed_expectations.length, 0.05, 0.15, "Changed test expectations"),
  ];
}

function fromPatch({ gates, size, budget }: Measurements): Deduction[] {
  const warnings = gates
    .flatMap(({ name, findings }) => (TEST_GATES.includes(name) ? [] : findings))
    .filter(({ level }) => level === "warning");
  const integrity = gates.find(({ name }) => name === "test_integrity")?.findings ?? [];
  const weakened = integrity.filter(({ level }) => level === "warning");
  const share = Math.min(1, Math.max(size.files / budget.files, size.lines / budget.lines));
  return [
    each(
      "weakened_tests",
      weakened.length,
      0.05,
      0.2,
      "Tests that are gone, skipped, weaker or run another way",
    ),
    each("warnings", warnings.length, 0.02, 0.1, "Warnings from the gates"),
    deduct(
      "patch_size",
      0.3 * (share - 0.5),
      `The patch uses ${size.files} of ${budget.files} files and ${size.lines} of ${budget.lines} lines.`,
    ),
  ];
}

function fromOpinion(
  { tests }: Measurements,
  brief: Pick<Brief, "type" | "risk">,
  scorecard: Scorecard,
): Deduction[] {
  const { scores, criteria } = scorecard;
  const untested = criteria.filter(({ evidence }) => !evidence.some(({ kind }) => kind === "test"));
  // Without per-test results there is no test to cite, and `exit_code_only` has already counted that.
  const citable = demandsProof(brief.type) && tests?.per_test;
  return [
    deduct("risk", RISK[brief.risk], `The planner rates the risk as ${brief.risk}.`),
    deduct(
      "review_scores",
      scores.reduce((sum, { score }) => sum + (SCORE[score - 1] ?? 0), 0),
      `The reviewer gave ${scores.flatMap(({ part, score }) => (score < 5 ? `${part} ${score}/5` : [])).join(", ")}.`,
    ),
    deduct(
      "criteria_without_test",
      citable ? (0.15 * untested.length) / Math.max(criteria.length, 1) : 0,
      `No test backs ${untested.map(({ id }) => id).join(", ")}.`,
    ),
  ];
}

function deduct(signal: string, amount: number, detail: string): Deduction {
  return { signal, amount, detail };
}

function each(signal: string, count: number, amount: number, most: number, what: string): Deduction {
  return deduct(signal, Math.min(most, count * amount), `${what}: ${count}.`);
}

function hundredths(value: number): number {
  return Math.round(value * 100) / 100;
}
