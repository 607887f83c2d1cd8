import * as z from "zod";
import { FileMode } from "./change.ts";
import { GitId, Sha256 } from "./hash.ts";
import { RepoPath } from "./path.ts";

/** The ledger keeps every checkpoint for good, so the files in one may take this much as base64. */
export const MAX_CHECKPOINT_CHARACTERS = 4 * 1024 * 1024;
export const MAX_RECIPE_TEXT = 8000;
const MAX_ITEMS = 2000;

export const RecipeName = z
  .string()
  .regex(/^[A-Za-z0-9][\w-]{0,63}$/, "expected a name of letters, digits, - and _");

export const RecipeChoice = z.object({ name: RecipeName, args: z.array(z.string().max(4000)).max(50) });
export type RecipeChoice = z.infer<typeof RecipeChoice>;

/** Reads `NAME args…`, where double quotes hold words together. Null if it names no recipe. */
export function readRecipeChoice(line: string): RecipeChoice | null {
  const [name, ...args] = [...line.matchAll(/"([^"]*)"|(\S+)/g)].map(([, quoted, bare]) => quoted ?? bare);
  return RecipeChoice.safeParse({ name, args }).data ?? null;
}

const Text = z.string().max(MAX_RECIPE_TEXT);
const StepId = z.string().min(1).max(100);
const OfStep = z.object({ step: StepId });
const Keyed = OfStep.extend({ key: Sha256 });
const listOf = <Item extends z.ZodType>(item: Item) => z.array(item).max(MAX_ITEMS);

/** Something that a worker asks the controller to do, once for each `key`. */
export const Effect = z.discriminatedUnion("kind", [
  Keyed.extend({ kind: z.literal("log_decision"), text: Text }),
  Keyed.extend({ kind: z.literal("set_status"), status: z.string().min(1).max(40) }),
  /** This and `apply` wait for the gates, and concern only the task's own branch. */
  Keyed.extend({
    kind: z.literal("open_pr"),
    title: z.string().max(256).nullable(),
    body: Text.nullable(),
    draft: z.boolean().nullable(),
  }),
  /** `message` is for the commit. */
  Keyed.extend({ kind: z.literal("apply"), message: Text.nullable() }),
]);
export type Effect = z.infer<typeof Effect>;

/** A file as a step left it, or null if the step removed it. A `note` never enters the patch. */
export const Edit = OfStep.extend({
  path: RepoPath,
  file: z.object({ mode: FileMode, base64: z.base64() }).nullable(),
  note: z.boolean(),
});
export type Edit = z.infer<typeof Edit>;

export function sizeOfEdits(edits: readonly Edit[]): number {
  return edits.reduce((sum, { path, file }) => sum + path.length + (file?.base64.length ?? 0), 0);
}

/** All that another machine needs to go on with a recipe. */
export const Checkpoint = z.object({
  recipe: RecipeName,
  /** Of the recipe's arguments and the approved plan: other work does not resume from here. */
  work_hash: Sha256,
  /** The tree that `edits` are laid over. */
  start: GitId,
  /** The steps that ran to their end, in that order. */
  done: listOf(StepId),
  /** A step whose outside call was begun and is not known to have ended. */
  in_flight: StepId.nullable(),
  /** The step that waits for a person. */
  waiting: StepId.nullable(),
  /** Whether the gates have had their last word on the patch. */
  finished: z.boolean(),
  /** The work so far, oldest first. It is kept by step, so that a step can be taken back. */
  edits: listOf(Edit).refine((edits) => sizeOfEdits(edits) <= MAX_CHECKPOINT_CHARACTERS, "too large"),
  /** Outside calls and waits, by idempotency key. `output` is null until the end is known. */
  calls: listOf(Keyed.extend({ output: Text.nullable() })),
  /** What loops have done: a step's finished turn on a task, or a failure that it sent back. */
  turns: listOf(OfStep.extend({ task: z.int().nonnegative(), failure: Text.nullable() })),
  decisions: listOf(OfStep.extend({ text: Text })),
  effects: listOf(Effect),
});
export type Checkpoint = z.infer<typeof Checkpoint>;

/** The steps that have left a trace, finished or not. */
export function stepsOf(checkpoint: Checkpoint): string[] {
  const { done, edits, calls, turns } = checkpoint;
  return [...new Set([...done, ...[...edits, ...calls, ...turns].map(({ step }) => step)])];
}

/** The checkpoint as it stood before `stepId`: that step and all after it run again, outside calls too. */
export function withoutStep(checkpoint: Checkpoint, stepId: string): Checkpoint {
  const index = checkpoint.done.indexOf(stepId);
  const done = index < 0 ? checkpoint.done : checkpoint.done.slice(0, index);
  const kept = <Item extends { step: string }>(items: Item[]) =>
    items.filter(({ step }) => done.includes(step));
  return {
    ...checkpoint,
    done,
    in_flight: null,
    waiting: null,
    finished: false,
    edits: kept(checkpoint.edits),
    calls: kept(checkpoint.calls),
    turns: kept(checkpoint.turns),
    decisions: kept(checkpoint.decisions),
    effects: kept(checkpoint.effects),
  };
}
