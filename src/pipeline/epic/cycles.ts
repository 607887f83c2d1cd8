import type { NodeState, NodeStates } from "../../protocol/epic.ts";

export interface Counters {
  cycles: number;
  /** Cycles in which a task failed, since anything last advanced. */
  idleCycles: number;
}

/**
 * The counters after one turn of a campaign. The turn is a cycle if it started a task or saw one end.
 * Anything that advances, to review, to a merge or to acceptance, clears the idle cycles.
 */
export function countCycle(
  { cycles, idleCycles }: Counters,
  before: NodeStates,
  after: NodeStates,
  started: readonly string[],
): Counters {
  const reached = (...states: NodeState[]) =>
    Object.entries(after).some(([id, state]) => state !== before[id] && states.includes(state));
  const isCycle = started.length > 0 || reached("merged", "failed", "dropped");
  return {
    cycles: cycles + Number(isCycle),
    idleCycles: reached("in_review", "merged", "accepted") ? 0 : idleCycles + Number(reached("failed")),
  };
}
