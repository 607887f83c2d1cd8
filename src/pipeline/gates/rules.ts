import type { Budget, Contract } from "../../protocol/contract.ts";
import type { TaskType } from "../../protocol/plan.ts";

export interface Scope {
  /** A path is allowed if it is one of `files` or matches one of `globs`. */
  files: readonly string[];
  globs: readonly string[];
  /** Globs protected besides the built-in ones, and globs that the config opens. */
  protect: readonly string[];
  open: readonly string[];
}

/** What the gates hold a patch to. A patch that came from no plan has no contract. */
export interface Rules {
  type: TaskType | null;
  scope: Scope;
  budget: Budget;
  contract: Contract | null;
}

export function rulesOf(contract: Contract): Rules {
  const scope = {
    files: contract.allowed_files,
    globs: [],
    protect: contract.protected_paths,
    open: contract.opened_paths,
  };
  return { type: contract.type, scope, budget: contract.budget, contract };
}
