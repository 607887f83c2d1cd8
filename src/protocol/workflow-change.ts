// GitHub lets only a token with the permission `workflows` write a workflow file, and Orch asks for none.
import { OrchError } from "./problem.ts";

export function isWorkflowFile(path: string): boolean {
  return path.startsWith(".github/workflows/");
}

/** The stop for work that cannot be finished without these changes. `why` says what each one is. */
export function needsWorkflowChange(wanted: readonly { path: string; why: string }[]): OrchError {
  const changes = wanted.map(({ path, why }) => `In ${path}: ${why.trim().replace(/(?<![.!?])$/, ".")}`);
  return new OrchError(
    "needs_workflow_change",
    `This needs a change to a workflow file, which Orch may not make. ${changes.join(" ")}`,
    "Make that change yourself, and get it onto the branch that the work is for. If anything is left to do, then ask for a new plan. On GitHub, comment `/orch revise the workflow is done` on the issue.",
  );
}
