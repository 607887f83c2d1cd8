// What a coder's final answer may hold besides prose.
import type { Reading } from "../../model/reading.ts";
import type { Contract } from "../../protocol/contract.ts";
import { isRepoPath } from "../../protocol/path.ts";
import { isWorkflowFile, needsWorkflowChange } from "../../protocol/workflow-change.ts";
import { isProtected } from "../gates/scope/protection.ts";
import type { ScopeRequest } from "./producer.ts";

const MAX_REASON_CHARACTERS = 500;
export const MAX_DISPUTE_CHARACTERS = 1000;

/** The coder holds that a failure is wrong, or not its own. */
export interface Dispute {
  /** A test's name, or the path of its file. */
  about: string;
  why: string;
}

export function holdsBlocks(reply: string): boolean {
  return /^\s*(<{5,} ?(SEARCH|FILE)|DELETE \S+$|RENAME \S+ -> )/m.test(reply);
}

export function holdsDiff(reply: string): boolean {
  return /^(diff --git |@@ )/m.test(reply);
}

export function disputesIn(reply: string): Dispute[] {
  return [...openingOf(reply).matchAll(/^DISPUTE:? +(.+?): +(\S.*)/gm)].map(([, about = "", why = ""]) => ({
    about: about.replaceAll("`", ""),
    why: why.slice(0, MAX_DISPUTE_CHARACTERS),
  }));
}

/** Whether only a maintainer can let the coder change this file as it likes. */
export function needsNewPlan(path: string, { allowed_files, reproduction }: Contract): boolean {
  return !allowed_files.includes(path) || (reproduction?.paths.includes(path) ?? false);
}

/** The coder's request for more files, or null if its reply makes none. */
export function readScopeRequest(reply: string, contract: Contract): Reading<ScopeRequest> | null {
  const opening = openingOf(reply);
  const asked = [...opening.matchAll(/^NEED FILE:? +(.+)/gm)].map(([, path = ""]) =>
    path.trim().replace(/^`(.+)`$/, "$1"),
  );
  if (asked.length === 0) return null;

  const files = [...new Set(asked)].filter((path) => needsNewPlan(path, contract));
  if (files.length === 0) return { fault: "The contract already allows every file that it asks for." };
  const why = [...opening.matchAll(/^BECAUSE:? +(\S.*)/gm)]
    .map(([, reason]) => reason)
    .join(" ")
    .slice(0, MAX_REASON_CHARACTERS);
  const protection = { protect: contract.protected_paths, open: contract.opened_paths };
  const closed = files.find((path) => !isRepoPath(path) || isProtected(path, protection));
  if (closed !== undefined) {
    if (why && isWorkflowFile(closed)) throw needsWorkflowChange([{ path: closed, why }]);
    return { fault: `It asks for ${closed}, which is protected or outside the repository.` };
  }
  if (files.length > contract.budget.files)
    return { fault: "It asks for more files than a patch may change." };

  if (!why) return { fault: "It asks for a file without a BECAUSE line." };
  return { value: { kind: "scope_request", files, why } };
}

/** From the first block on, any line may be a file's content. */
function openingOf(reply: string): string {
  return reply.split(/^<{5,9} /m, 1)[0] ?? "";
}
