import * as z from "zod";

/** Judged from the patch alone. A patch that fails one of these is never run or pushed. */
export const STATIC_GATES = [
  "patch_parse_valid",
  "patch_hygiene",
  "scope_compliance",
  "plan_compliance",
  "test_integrity",
] as const;
export const COMMAND_GATES = [
  "lint_passed",
  "required_tests_executed",
  "required_tests_passed",
  "fix_proven",
] as const;
export const REVIEW_GATES = ["review_scorecard_valid", "review_decision_threshold_met"] as const;
export const GATES = [...STATIC_GATES, ...COMMAND_GATES, ...REVIEW_GATES] as const;
export type GateName = (typeof GATES)[number];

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
  name: GateName,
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
