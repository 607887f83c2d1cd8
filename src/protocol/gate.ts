import * as z from "zod";
import type { Contract } from "./contract.ts";
import { demandsProof } from "./plan.ts";

/** What a gate can need, and so the stage at which it is judged. A failed stage blocks the later ones. */
const STAGES = {
  patch: "static",
  contract: "static",
  /** Judged from the patch first, and again once the old tests have run on the new source. */
  old_tests: "static",
  lint: "commands",
  tests: "commands",
  proof: "commands",
  command: "commands",
  challenges: "review",
  scorecard: "review",
} as const;
export type Need = keyof typeof STAGES;
export type Stage = (typeof STAGES)[Need];

export interface GateEntry {
  name: string;
  needs: Need;
  /** The budget under `retries` in the config that its failure draws on. */
  retries: "validation" | "test" | "review";
  /** The gates whose failure blocks it. */
  after?: readonly ("lint_passed" | "required_tests_executed" | "required_tests_passed")[];
  /** Whether it also judges a merge of changes that were each judged alone. */
  inQueue?: true;
  /** A gate that came after the first release is absent from older results. It is then skipped for this reason. */
  ifAbsent?: string;
}

/**
 * Orch's own gates, in order. All else that depends on which gates there are follows from this list.
 * Those before the review are judged by the file of their name in pipeline/gates/by-name.
 * `npm run docs` copies the comment above each gate into the manual.
 */
// prettier-ignore
const LIST = [
  /**
   * The patch applies whole and changes something. New files, and files that parsed before, still parse as
   * JavaScript, TypeScript, Python, Go, Rust, JSON, YAML or TOML. A patch may have 10 MiB and 5,000 edits.
   *
   * It cannot see type errors, other languages, or files over 4 MiB.
   */
  { name: "patch_parse_valid", needs: "patch", retries: "validation" },
  /**
   * The patch is within `limits.files` and `limits.lines`. It adds no secret, binary or Git LFS file, moved
   * submodule, link out of the tree, conflict marker, placeholder or invisible text.
   *
   * It cannot see a secret that is split or encoded, or that has no known form and no telling name.
   */
  { name: "patch_hygiene", needs: "patch", retries: "validation" },
  /**
   * Every path that the patch touches is in the approved plan, and is not protected.
   *
   * It cannot see an unrelated edit in an allowed file.
   */
  { name: "scope_compliance", needs: "patch", retries: "validation" },
  /**
   * Each required file is changed as planned. There is no unplanned deletion or dependency, no changed file
   * mode, no comment that silences a linter, and no change to product code in a `docs` or `test` task.
   */
  { name: "plan_compliance", needs: "contract", retries: "validation" },
  /**
   * The patch does not delete, skip, filter out or weaken a test, or change what one expects, unless the plan
   * announced it. Orch also runs the old tests on the new source.
   *
   * It cannot see whether a new expected value is right. Outside JavaScript, TypeScript, Python, Go and Rust,
   * and in Rust's macros, it sees only deleted files, lost assertions and the results of runs.
   */
  { name: "test_integrity", needs: "old_tests", retries: "validation" },
  /**
   * Each step of the lint command passes or, if it fails on the base too, prints no new complaint. If the
   * patch changes the linter's settings, lint also runs with the old ones.
   *
   * It cannot see rules in a file that it does not know as a linter's.
   */
  { name: "lint_passed", needs: "lint", retries: "validation", inQueue: true },
  /**
   * Setup worked, the tests ran to their end on exactly the patched tree, and every test that ran on the base
   * still runs. A changed manifest still agrees with its lock file.
   *
   * It cannot see a missing test where the runner gives only an exit code.
   */
  { name: "required_tests_executed", needs: "tests", retries: "test", inQueue: true },
  /**
   * Some test passes, and none fails. A test is excused if the same assertion fails on the base, or if it is
   * red there and `gates.known_failures` or the plan names it. A new failure that passes when the suite is
   * run again is reported as flaky.
   *
   * It cannot see behaviour that no test covers, or a test that skips itself when its service is missing.
   */
  { name: "required_tests_passed", needs: "tests", retries: "test", inQueue: true },
  /**
   * For a bug fix or a feature, some test fails twice on the old source and passes on the new, and the
   * approved test passes. A test that merely fails to load proves no bug fix. Orch then takes back up to 20
   * source hunks, one at a time, and each that no test misses lowers the confidence.
   *
   * It cannot see whether the test shows the bug, or whether the source special-cases its input.
   */
  { name: "fix_proven", needs: "proof", retries: "test", after: ["required_tests_passed"] },
  /**
   * The patch passes the tests with which the reviewer tried to break it. With no such test, it is skipped.
   */
  { name: "challenge_survived", needs: "challenges", retries: "review", ifAbsent: "No challenge was made." },
  /**
   * The review scores all six parts and answers each criterion, and the tests and files that it cites exist.
   *
   * It cannot see whether a cited test really tests its criterion.
   */
  { name: "review_scorecard_valid", needs: "scorecard", retries: "review" },
  /** The reviewer accepts, finds every criterion met, and the confidence reaches `confidence.complete`. */
  { name: "review_decision_threshold_met", needs: "scorecard", retries: "review" },
] as const satisfies readonly GateEntry[];

export const COVERAGE_GATE: GateEntry = {
  /**
   * The tests run at least `gates.coverage.threshold` percent of the patch's new source lines, by a report
   * that this run wrote. A new comment such as `c8 ignore` fails it. It exists only with `gates.coverage`.
   */
  name: "changed_lines_covered",
  needs: "tests",
  retries: "test",
  after: ["required_tests_executed", "required_tests_passed"],
};

export const GATE_LIST: readonly (GateEntry & { name: ListedGate })[] = LIST;
export type ListedGate = (typeof LIST)[number]["name"];
export const GATE_NAMES = GATE_LIST.map(({ name }) => name);

/** The gates that every release of the Action reports. */
export type GateName = Exclude<(typeof LIST)[number], { ifAbsent: string }>["name"];
export const GATES = LIST.flatMap((entry) => ("ifAbsent" in entry ? [] : entry.name));
export const STATIC_GATES = GATES.filter((name) => stageOf(name) === "static");
export const COMMAND_GATES = GATES.filter((name) => stageOf(name) === "commands");
export const REVIEW_GATES = GATES.filter((name) => stageOf(name) === "review");

/** The config adds coverage, and any other name that is not on the list is that of one of its commands. */
export function entryOf(name: string): GateEntry {
  const listed = [...GATE_LIST, COVERAGE_GATE].find((entry) => entry.name === name);
  return listed ?? { name, needs: "command", retries: "test", inQueue: true };
}

export function stageOf(name: string): Stage {
  return STAGES[entryOf(name).needs];
}

/** Whether a patch under this contract must pass the gate, and cannot skip it. */
export function isDemanded(name: string, { commands, type }: Pick<Contract, "commands" | "type">): boolean {
  const demanded: Record<Need, boolean> = {
    patch: true,
    contract: true,
    old_tests: true,
    lint: commands.lint !== null,
    tests: commands.test !== null,
    proof: demandsProof(type),
    command: false,
    challenges: false,
    scorecard: true,
  };
  return GATE_LIST.some((entry) => entry.name === name && demanded[entry.needs]);
}

/** One observation of a gate. With a path it becomes an annotation; `line` counts in the patched file. */
export const Finding = z.object({
  level: z.enum(["failure", "warning", "notice"]),
  message: z.string(),
  path: z.string().optional(),
  line: z.int().positive().optional(),
  end_line: z.int().positive().optional(),
});
export type Finding = z.infer<typeof Finding>;

export const GateResult = z.object({
  name: z.string().regex(/^[a-z][a-z0-9_]{0,63}$/),
  /** `skipped`: does not apply. `blocked`: could not run, which counts as a failure. */
  status: z.enum(["pass", "fail", "skipped", "blocked"]),
  /** One or two sentences of plain text. */
  reason: z.string(),
  findings: z.array(Finding),
});
export type GateResult = z.infer<typeof GateResult>;

export function gate(
  name: ListedGate,
  status: GateResult["status"],
  reason: string,
  findings: Finding[] = [],
): GateResult {
  return { name, status, reason, findings };
}

export function isFailure(result: GateResult): boolean {
  return result.status === "fail" || result.status === "blocked";
}

/** The first failure that a maintainer has not overruled. */
export function firstStanding(
  results: readonly GateResult[],
  overruled: readonly string[],
): GateResult | undefined {
  return results.find((result) => isFailure(result) && !overruled.includes(result.name));
}

export function allPassed(results: readonly GateResult[]): boolean {
  return !results.some(isFailure);
}

/** The results of an attempt, with those filled in that an older Action or ledger lacks. */
export function withAbsentGates(results: readonly GateResult[]): GateResult[] {
  const filled = [...results];
  for (const [index, { name, ifAbsent }] of GATE_LIST.entries()) {
    if (ifAbsent === undefined || filled.some((result) => result.name === name)) continue;
    const later: string[] = GATE_NAMES.slice(index + 1);
    const place = filled.findIndex((result) => later.includes(result.name));
    filled.splice(place < 0 ? filled.length : place, 0, gate(name, "skipped", ifAbsent));
  }
  return filled;
}
