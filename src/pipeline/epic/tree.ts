// A breakdown is a flat list. Its tree is in the ids.
import type { Breakdown, EpicNode } from "../../protocol/epic.ts";

type Tree = Pick<Breakdown, "nodes">;

/** Stands for the issue that was split, whose goal is checked last. No node has this id. */
export const ROOT = "0000";

export function parentOf(id: string): string | null {
  const dot = id.lastIndexOf(".");
  return dot < 0 ? null : id.slice(0, dot);
}

/** Whether `id` is `scope` or lies below it. The scope null holds everything. */
export function isWithin(id: string, scope: string | null): boolean {
  return scope === null || id === scope || id.startsWith(`${scope}.`);
}

export function nodeOf({ nodes }: Tree, id: string): EpicNode | null {
  return nodes.find((node) => node.id === id) ?? null;
}

/** By id, which puts every parent before its children. */
export function inOrder({ nodes }: Tree): EpicNode[] {
  return nodes.toSorted((a, b) => (a.id < b.id ? -1 : 1));
}

/** The children of null are the top level. */
export function childrenOf({ nodes }: Tree, id: string | null): EpicNode[] {
  return inOrder({ nodes: nodes.filter((node) => parentOf(node.id) === id) });
}

/** Outermost first. */
export function ancestorsOf({ nodes }: Tree, id: string): EpicNode[] {
  return inOrder({ nodes: nodes.filter((node) => id.startsWith(`${node.id}.`)) });
}

export function isTask({ nodes }: Tree, id: string): boolean {
  return !nodes.some((node) => parentOf(node.id) === id);
}

export function levelOf(tree: Tree, id: string): "epic" | "story" | "task" {
  if (isTask(tree, id)) return "task";
  return parentOf(id) === null ? "epic" : "story";
}

/** A task is under itself, and every task is under null. */
export function tasksUnder({ nodes }: Tree, id: string | null): EpicNode[] {
  const parents = new Set(nodes.map((node) => parentOf(node.id)));
  return inOrder({ nodes: nodes.filter((node) => isWithin(node.id, id) && !parents.has(node.id)) });
}

export function filesUnder(tree: Tree, id: string | null): string[] {
  return [...new Set(tasksUnder(tree, id).flatMap(({ files }) => files))];
}

/** The ids of the tasks that must be merged before this node starts: its own dependencies and its parents'. */
export function prerequisitesOf(tree: Tree, node: EpicNode): string[] {
  const named = [...new Set([...ancestorsOf(tree, node.id), node].flatMap(({ depends_on }) => depends_on))];
  return tasksUnder(tree, null)
    .map(({ id }) => id)
    .filter((id) => named.some((other) => isWithin(id, other)));
}
