import type { Reading } from "../../model/reading.ts";
import type { Contract } from "../../protocol/contract.ts";
import { isRepoPath } from "../../protocol/path.ts";
import { isProtected } from "../gates/scope.ts";
import type { ScopeRequest } from "./producer.ts";

const MAX_REASON_CHARACTERS = 500;

/** The coder's request for more files, or null if its reply makes none. */
export function readScopeRequest(reply: string, contract: Contract): Reading<ScopeRequest> | null {
  // From the first block on, such a line may be a file's content.
  const [opening = ""] = reply.split(/^<{5,9} /m, 1);
  const asked = [...opening.matchAll(/^NEED FILE:? +(.+)/gm)].map(([, path = ""]) =>
    path.trim().replace(/^`(.+)`$/, "$1"),
  );
  if (asked.length === 0) return null;

  const files = [...new Set(asked)].filter((path) => !contract.allowed_files.includes(path));
  if (files.length === 0) return { fault: "The contract already allows every file that it asks for." };
  const protection = { protect: contract.protected_paths, open: contract.opened_paths };
  const closed = files.find((path) => !isRepoPath(path) || isProtected(path, protection));
  if (closed !== undefined) {
    return { fault: `It asks for ${closed}, which is protected or outside the repository.` };
  }
  if (files.length > contract.budget.files)
    return { fault: "It asks for more files than a patch may change." };

  const why = /^BECAUSE:? +(\S.*)/m.exec(opening)?.[1];
  if (!why) return { fault: "It asks for a file without a BECAUSE line." };
  return { value: { kind: "scope_request", files, why: why.slice(0, MAX_REASON_CHARACTERS) } };
}
