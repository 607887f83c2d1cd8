import { CONFIG_PATH, type Config } from "../../config/schema.ts";
import { entryOf, isFailure, stageOf, type GateResult } from "../../protocol/gate.ts";
import type { Problem } from "../../protocol/problem.ts";
import type { Attempt } from "../../protocol/result.ts";

const REVISE = "Revise the plan with a hint about what went wrong, or finish the patch by hand.";

export function passedStaticGates({ gates }: Attempt): boolean {
  return !gates.filter(({ name }) => stageOf(name) === "static").some(isFailure);
}

/** The files in which the static gates or the linter found a fault. */
export function pathsAtFault({ gates }: Attempt): string[] {
  const findings = gates
    .filter(({ name }) => entryOf(name).retries === "validation")
    .flatMap((result) => result.findings);
  return findings.flatMap(({ level, path }) => (level === "failure" && path ? path : []));
}

/** Why the coder gets no further try after the last of `attempts`, which is not green. Null if it gets one. */
export function reasonToStop(last: Attempt, earlier: readonly Attempt[], config: Config): Problem | null {
  const cause = causeOf(last);
  const summary = cause?.reason ?? "";
  if (cause?.status !== "fail" || (passedStaticGates(last) && last.tests?.failure_class === "setup")) {
    return {
      code: "setup_problem",
      message: `The checks could not run as they are set up, so Orch spends no retries on the patch. ${summary}`,
      next: `Make the commands in ${CONFIG_PATH} provide what is missing and try again, or revise the plan to do without it.`,
    };
  }
  if (last.confidence?.band === "fail") {
    return {
      code: "confidence_too_low",
      message: `Confidence is ${last.confidence.score.toFixed(2)}. Below ${config.confidence.fail_below.toFixed(2)} Orch does not revise a patch.`,
      next: "Read the deductions, then revise the plan or finish the patch by hand.",
    };
  }
  if (last.scorecard?.decision === "reject") {
    return {
      code: "review_rejected",
      message: `The reviewer rejected the patch: ${last.scorecard.summary}`,
      next: REVISE,
    };
  }

  const budget = budgetOf(last);
  const allowed = config.retries[budget];
  if (earlier.filter((attempt) => budgetOf(attempt) === budget).length < allowed) return null;
  return {
    code: "retries_used_up",
    message: `The patch still fails, and Orch has used all of its retries (retries.${budget} is ${allowed}). ${summary}`,
    next: REVISE,
  };
}

export function repeatProblem(repeated: Attempt): Problem {
  const cause = causeOf(repeated);
  return {
    code: "attempt_repeated",
    message: `The coder sent a patch that had already failed, so more retries would not help. ${cause?.reason ?? ""}`,
    next: REVISE,
  };
}

/** The first gate that failed, or else the first that could not run. */
function causeOf({ gates }: Attempt): GateResult | undefined {
  return gates.find(({ status }) => status === "fail") ?? gates.find(isFailure);
}

/** Which retry budget a failed attempt draws on. */
function budgetOf(attempt: Attempt): keyof Config["retries"] {
  const cause = causeOf(attempt);
  return cause ? entryOf(cause.name).retries : "validation";
}
