import { COVERAGE_GATE, type ListedGate } from "../protocol/gate.ts";
import { code } from "./markdown.ts";

const TITLES: Record<ListedGate, string> = {
  patch_parse_valid: "The patch applies",
  patch_hygiene: "Its size and content are allowed",
  scope_compliance: "It touches only allowed files",
  plan_compliance: "It follows the plan",
  test_integrity: "It weakens no test",
  lint_passed: "The linter passes",
  required_tests_executed: "All the tests ran",
  required_tests_passed: "The tests pass",
  fix_proven: "A test proves the change",
  challenge_survived: "It passes the reviewer's tests",
  review_scorecard_valid: "The review is complete",
  review_decision_threshold_met: "The review accepts it",
};

const BY_NAME = new Map([...Object.entries(TITLES), [COVERAGE_GATE.name, "Tests cover the changed lines"]]);

/** What a gate demands, in plain words, and then the name that its check and `/orch waive` use. */
export function gateTitle(name: string): string {
  return `${BY_NAME.get(name) ?? "The repository's own command passes"} <sub>${code(name)}</sub>`;
}
