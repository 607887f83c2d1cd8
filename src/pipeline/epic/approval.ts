import type { EpicNode } from "../../protocol/epic.ts";
import type { Plan } from "../../protocol/plan.ts";

/**
 * Whether the approval of an epic covers this plan for one of its tasks. A list of files does not tell the
 * approver of a new dependency, or of tests that will no longer run, so those always go to a person.
 */
export function staysInside(plan: Plan, node: EpicNode): boolean {
  return (
    plan.files.every(({ path }) => node.files.includes(path)) &&
    plan.new_dependencies.length === 0 &&
    plan.test_changes.every(({ change }) => change === "expectation")
  );
}
