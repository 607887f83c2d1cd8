import { Commands } from "./commands.ts";
import * as z from "zod";
import { GitId } from "./hash.ts";
import { RepoPath } from "./path.ts";
import { FileAction, TaskType, TestChange } from "./plan.ts";

export const Budget = z.object({ files: z.int().positive(), lines: z.int().positive() });
export type Budget = z.infer<typeof Budget>;

export const ProhibitedAction = z.enum([
  /** Deleting or renaming away a file that `deletable_files` does not list. */
  "delete_file",
  "change_file_mode",
  /** Adding a dependency that `new_dependencies` does not list. */
  "add_dependency",
  /** Adding a comment that switches off a linter or a type checker. */
  "silence_linter",
  /** Changing product code in a task that is about tests or docs. */
  "change_source",
]);
export type ProhibitedAction = z.infer<typeof ProhibitedAction>;

/** A test that fails on the base. One that `needs_approval` may stay red only because the plan names it. */
export const RedTest = z.object({
  name: z.string(),
  file: z.string().nullable(),
  /** The first line of its failure. */
  message: z.string(),
  needs_approval: z.boolean(),
});
export type RedTest = z.infer<typeof RedTest>;

/** The planner's test of the issue, and what the runtime saw when it ran that on the base. */
export const Reproduction = z.object({
  paths: z.array(RepoPath),
  /** A diff, since the test may be a few lines of a long file, and the base may move on. */
  diff: z.string(),
  /** The commit that it was written on. */
  base: GitId.optional(),
  failures: z.array(z.object({ name: z.string(), message: z.string() })),
  /** Why it was not run before approval, if it was not. */
  not_run: z.string().optional(),
});
export type Reproduction = z.infer<typeof Reproduction>;

/** What the maintainer approves, and what the gates hold a patch to. Compiled from a plan by code. */
export const Contract = z.object({
  type: TaskType,
  /** Literal paths, never globs: `pages/[id].tsx` means that one file. */
  allowed_files: z.array(RepoPath),
  deletable_files: z.array(RepoPath),
  inspect_files: z.array(RepoPath),
  /** Globs from the config: protected besides the built-in ones, and opened in spite of protection. */
  protected_paths: z.array(z.string()),
  opened_paths: z.array(z.string()),
  required_edits: z.array(z.object({ path: RepoPath, action: FileAction })),
  prohibited_actions: z.array(ProhibitedAction),
  new_dependencies: z.array(z.string()),
  test_changes: z.array(TestChange),
  criteria: z.array(z.object({ id: z.string(), text: z.string() })),
  invariants: z.array(z.string()),
  budget: Budget,
  commands: Commands,
  already_failing: z.array(RedTest).optional(),
  reproduction: Reproduction.optional(),
});
export type Contract = z.infer<typeof Contract>;
