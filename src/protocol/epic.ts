import * as z from "zod";
import { RepoPath } from "./path.ts";

const Sentence = z.string().min(1);

/** `0001`, `0001.01`, `0001.01.01`: a node's parent is its id less the last part. */
export const NodeId = z.string().regex(/^\d{4}(?:\.\d{2})*$/, "expected an id such as 0001 or 0001.01");

/** An epic, a story or, if it has no children, a task. */
export const EpicNode = z.object({
  id: NodeId,
  title: Sentence,
  description: z.string(),
  criteria: z.array(Sentence),
  /** To depend on a parent is to depend on all of its tasks. Children inherit these. */
  depends_on: z.array(z.string()),
  /** What a task expects to change. A parent has none of its own. */
  files: z.array(RepoPath),
});
export type EpicNode = z.infer<typeof EpicNode>;

export const Breakdown = z.object({
  goal: Sentence,
  overview: z.string(),
  architecture: z.string(),
  nodes: z.array(EpicNode),
});
export type Breakdown = z.infer<typeof Breakdown>;

export const Question = z.object({ text: Sentence, suggestion: Sentence });
export type Question = z.infer<typeof Question>;

export const Answer = z.object({ question: z.string(), answer: z.string() });
export type Answer = z.infer<typeof Answer>;

/** A parent's own criteria, checked against the merged code. */
export const Acceptance = z.object({
  met: z.boolean(),
  criteria: z.array(z.object({ text: z.string(), met: z.boolean(), evidence: z.string() })),
  tests_passed: z.boolean(),
});
export type Acceptance = z.infer<typeof Acceptance>;

/** `dropped`: its issue was closed or deleted by hand. */
export const TaskState = z.enum(["todo", "running", "in_review", "merged", "failed", "dropped"]);
export const ParentState = z.enum(["todo", "checking", "accepted", "unmet"]);
export const NodeState = z.enum([...TaskState.options, ...ParentState.options]);
export type NodeState = z.infer<typeof NodeState>;

/** By node id. A node that is left out is `todo`. */
export type NodeStates = Readonly<Record<string, NodeState>>;

export const SPLIT_FIELDS = {
  answers: z.array(Answer),
  previous: Breakdown.nullable(),
  /** Ids whose work is merged or under way. They must survive unchanged. */
  finished: z.array(z.string()),
};
export type SplitFields = z.infer<z.ZodObject<typeof SPLIT_FIELDS>>;

export const ACCEPT_FIELDS = {
  node: EpicNode,
  /** The files of the node's tasks. */
  files: z.array(RepoPath),
};
export type AcceptFields = z.infer<z.ZodObject<typeof ACCEPT_FIELDS>>;
