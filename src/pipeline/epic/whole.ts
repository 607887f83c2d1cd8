// The issue that was split is a parent too: its one criterion is its goal.
import type { AcceptFields, Breakdown, NodeState, NodeStates } from "../../protocol/epic.ts";
import { isComplete } from "./campaign.ts";
import { childrenOf, filesUnder, isTask, nodeOf, ROOT } from "./tree.ts";

/** A lone node at the top stands for the whole. Otherwise the issue's own goal has to be checked too. */
export function rootState(breakdown: Breakdown, states: NodeStates): NodeState | "not yet" {
  const top = childrenOf(breakdown, null);
  if (!top.every(({ id }) => isComplete(states[id]))) return "not yet";
  return top.length === 1 && !isTask(breakdown, top[0]?.id ?? "") ? "accepted" : (states[ROOT] ?? "todo");
}

/** What a worker needs to check a parent, or the whole. */
export function acceptFields(breakdown: Breakdown, id: string): AcceptFields {
  const { goal, overview } = breakdown;
  const node = nodeOf(breakdown, id);
  return {
    node: node ?? { id, title: goal, description: overview, criteria: [goal], depends_on: [], files: [] },
    files: filesUnder(breakdown, node && id),
  };
}
