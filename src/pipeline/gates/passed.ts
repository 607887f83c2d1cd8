import { gate, type GateResult } from "../../protocol/gate.ts";
import { counted, listed, quoted } from "./phrases.ts";
import type { Comparison } from "./runs/comparison.ts";
import { classOfTest } from "./runs/failure-class.ts";
import { findingsOn } from "./runs/findings.ts";
import { ending, failuresOf, namesOf, succeeded, type SuiteRuns } from "./runs/record.ts";

const NAME = "required_tests_passed";
const FAILS_ON_BASE_TOO =
  "It fails without the patch too, so check the command itself, and that setup installs all that it needs.";

export function requiredTestsPassed({ base, patched, rerun }: SuiteRuns, comparison: Comparison): GateResult {
  if (!patched.tests) {
    const weaker = "No per-test results could be read, so the exit code alone decides.";
    const reason = `The test command ${ending(patched)}. ${weaker}`;
    if (succeeded(patched)) return gate(NAME, "pass", reason);
    return gate(NAME, "fail", succeeded(base) || base.tests ? reason : `${reason} ${FAILS_ON_BASE_TOO}`);
  }

  const { passed, newlyFailing, alreadyFailing, flaky } = comparison;
  const findings = [
    ...findingsOn(
      newlyFailing,
      "failure",
      (test) => `${quoted(test.name)} fails (${classOfTest(test)}): ${test.message}`,
    ),
    ...findingsOn(flaky, "warning", (test) => `${quoted(test.name)} is flaky: it both failed and passed.`),
    ...findingsOn(alreadyFailing, "notice", (test) => `${quoted(test.name)} already fails on the base.`),
  ];
  if (newlyFailing.length > 0) {
    const reason = `The patch leaves ${counted(newlyFailing.length, "test")} newly failing: ${listed(namesOf(newlyFailing))}.`;
    return gate(NAME, "fail", reason, findings);
  }

  const unexplained = [patched, rerun].find((run) => run && !succeeded(run) && failuresOf(run).length === 0);
  if (unexplained) {
    return gate(
      NAME,
      "fail",
      `The test command ${ending(unexplained)}, and no failing test explains that.`,
      findings,
    );
  }
  if (passed.length === 0) return gate(NAME, "fail", "Not one test passed.", findings);

  const remarks = [
    alreadyFailing.length > 0 ? `; already failing on the base: ${listed(namesOf(alreadyFailing))}` : "",
    flaky.length > 0 ? `; flaky: ${listed(namesOf(flaky))}` : "",
  ];
  return gate(NAME, "pass", `${counted(passed.length, "test")} passed${remarks.join("")}.`, findings);
}
