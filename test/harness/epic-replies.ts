// Well-formed replies about epics, for the scripted model.
import type { Breakdown, EpicNode, Question } from "../../src/protocol/epic.ts";
import type { ModelRequest } from "./model.ts";
import { reviewReply } from "./replies.ts";

export type NodeOverrides = Partial<EpicNode> & { id: string };

/** An epic of three tasks, the last of which needs the first. */
const THREE_TASKS: NodeOverrides[] = [
  { id: "0001" },
  { id: "0001.01" },
  { id: "0001.02" },
  { id: "0001.03", depends_on: ["0001.01"] },
];

/** Unless it says otherwise, a task has two files of its own: `src/ID.js` and `test/ID.test.js`. */
export function breakdownOf(nodes = THREE_TASKS, overrides: Partial<Breakdown> = {}): Breakdown {
  const isParent = (id: string) => nodes.some((other) => other.id.startsWith(`${id}.`));
  return {
    goal: "Build a calculator.",
    overview: "It works on whole numbers.",
    architecture: "One module for each operation.",
    nodes: nodes.map(({ id, ...rest }) => ({
      id,
      title: `Part ${id}`,
      description: `Build part ${id}.`,
      criteria: [`Part ${id} works.`],
      depends_on: [],
      files: isParent(id) ? [] : [`src/${id}.js`, `test/${id}.test.js`],
      ...rest,
    })),
    ...overrides,
  };
}

export function breakdownReply(nodes?: NodeOverrides[], overrides?: Partial<Breakdown>) {
  return { breakdown: breakdownOf(nodes, overrides), questions: [] };
}

export function questionnaireReply(questions: Question[]): object {
  return { breakdown: null, questions };
}

/** The ordinary planner's word that an issue exceeds the budget. */
export function tooLargeReply(why: string): object {
  return { plan: null, questions: [], too_large: why };
}

/** Every criterion is met, by the first test in the prompt or else its first file. */
export function acceptanceReply(overrides: object = {}): (request: ModelRequest) => object {
  return (request) => ({
    criteria: reviewReply()(request).criteria.map((it) => ({ ...it, note: "It shows that.", ...overrides })),
  });
}
