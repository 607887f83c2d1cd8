import { testsExpectFailure } from "./expect-failure.ts";
import type { Handler } from "./handler.ts";
import { mcpCall, odooCall } from "./mcp.ts";
import { run } from "./run.ts";
import { agentWait, gitApply, logDecision, openPr, setStatus } from "./task.ts";

/** A new handler needs its entry here, and nothing else. */
export const HANDLERS: readonly Handler[] = [
  gitApply,
  openPr,
  logDecision,
  setStatus,
  agentWait,
  mcpCall,
  odooCall,
  run,
  testsExpectFailure,
];

const OLDER_SPELLINGS = new Map<unknown, (step: object) => Handler>([
  ["git", () => gitApply],
  ["github", () => openPr],
  ["tm", (step) => ("status" in step && !("decision" in step) ? setStatus : logDecision)],
  ["agent", () => agentWait],
  ["mcp", () => mcpCall],
  ["odoo", () => odooCall],
]);

export const OLDER_NAMES = [...OLDER_SPELLINGS.keys()].map(String);

export function handlerFor(uses: unknown, step: object): Handler | undefined {
  return HANDLERS.find(({ name }) => name === uses) ?? OLDER_SPELLINGS.get(uses)?.(step);
}
