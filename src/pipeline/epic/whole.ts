// The issue that was split is a parent too: its one criterion is its goal.
import type { Progress } from "../../ledger/epic.ts";
import { chargeOf } from "../../ledger/open-tasks.ts";
import type { Task } from "../../ledger/task.ts";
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

/** What the splitting, the tasks and the checks have cost together. */
export function spentOnEpic(task: Task, { spend }: Progress): number {
  return Object.values(spend).reduce((sum, usd) => sum + usd, chargeOf(task));
}
