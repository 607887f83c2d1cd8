import type { Remote } from "../github/remote.ts";
import { handle } from "./controller.ts";
import { issueOf } from "./names.ts";
import { openLedger, type Host } from "./session.ts";

const BUSY_PHASES = ["planning", "working", "publishing"];

/** Looks at every task that waits for Orch, in case its worker died or a webhook was lost. */
export async function sweep(host: Host, remote: Remote): Promise<void> {
  const { open } = await openLedger(host, remote).index();
  for (const [task, phase] of Object.entries(open)) {
    if (BUSY_PHASES.includes(phase)) await handle(host, remote, { kind: "changed", issue: issueOf(task) });
  }
}
