import * as z from "zod";
import { RepoPath } from "./path.ts";

export const TaskType = z.enum(["bugfix", "feature", "refactor", "test", "docs", "chore"]);
export type TaskType = z.infer<typeof TaskType>;

/** Whether a task of this type needs a test that goes from red to green. */
export function demandsProof(type: TaskType | null): boolean {
  return type === "bugfix" || type === "feature";
}

const Sentence = z.string().min(1);

export const Brief = z.object({
  goal: Sentence,
  type: TaskType,
  risk: z.enum(["low", "medium", "high"]),
  criteria: z.array(Sentence).min(1),
});
export type Brief = z.infer<typeof Brief>;

export const FileAction = z.enum(["create", "modify", "delete"]);

/** A change to existing tests that the approver was told about. */
export const TestChange = z.object({
  /** A test's name, or the path of a test file or of the runner's config. */
  test: Sentence,
  change: z.enum(["remove", "skip", "expectation", "runner_config"]),
  why: Sentence,
});
export type TestChange = z.infer<typeof TestChange>;

/** What the planner proposes. Every field is required, as strict JSON schemas demand. */
export const Plan = z.object({
  brief: Brief,
  steps: z.array(Sentence).min(1),
  files: z
    .array(z.object({ path: RepoPath, action: FileAction, required: z.boolean(), why: Sentence }))
    .min(1),
  inspect: z.array(RepoPath),
  test_changes: z.array(TestChange),
  new_dependencies: z.array(Sentence),
  invariants: z.array(Sentence),
});
export type Plan = z.infer<typeof Plan>;
