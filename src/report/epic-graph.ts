import { childrenOf, isTask } from "../pipeline/epic/tree.ts";
import type { Breakdown, EpicNode } from "../protocol/epic.ts";
import { plainLine } from "./markdown.ts";

/** Mermaid draws at most 500 edges, and the graph must leave room in its comment for the rest. */
const MAX_EDGES = 500;
const MAX_CHARACTERS = 20_000;
const MAX_LABEL = 50;

/** A Mermaid block in which parents hold their children, and an arrow leads to what must wait. */
export function epicGraph(breakdown: Breakdown): string {
  const draw = (node: EpicNode, indent: string): string[] =>
    isTask(breakdown, node.id)
      ? [`${indent}${box(node)}`]
      : [
          `${indent}subgraph ${box(node)}`,
          ...childrenOf(breakdown, node.id).flatMap((child) => draw(child, `${indent}  `)),
          `${indent}end`,
        ];
  const boxes = childrenOf(breakdown, null).flatMap((node) => draw(node, "  "));
  const edges = breakdown.nodes.flatMap(({ id, depends_on }) =>
    depends_on.map((other) => `  ${nameOf(other)} --> ${nameOf(id)}`),
  );
  const graph = ["```mermaid", "flowchart LR", ...boxes, ...edges, "```"].join("\n");
  return edges.length < MAX_EDGES && graph.length <= MAX_CHARACTERS
    ? graph
    : "The graph is too large to draw.";
}

function nameOf(id: string): string {
  return `n${id.replace(/\D/g, "_")}`;
}

/** All but plain words becomes an entity code, which Mermaid shows as the character and never reads as syntax. */
function box({ id, title }: EpicNode): string {
  const label = plainLine(`${id} ${title}`, MAX_LABEL).replace(
    /[^\p{L}\p{M}\p{N} .,-]/gu,
    (character) => `#${character.codePointAt(0)};`,
  );
  return `${nameOf(id)}["${label}"]`;
}
