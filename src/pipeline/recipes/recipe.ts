import type { Handler } from "./handlers/handler.ts";
import type { Place } from "./reading/remark.ts";

export interface PromptPart {
  kind: "text" | "file";
  /** The text, or the path. */
  value: string;
  optional: boolean;
  at: Place;
}

interface StepBase {
  id: string;
  at: Place;
  description: string;
  /** How many more tries follow a failed one. Null leaves that to the recipe. */
  retry: number | null;
  onError: { returnTo: string | null; status: string | null } | null;
  taskList: string | null;
  loop: string | null;
}

interface Writer extends StepBase {
  /** Must exist when the step ends, on its last task. */
  output: string[];
  /** Must exist after each task. */
  outputList: string[];
  /** Null allows every file. */
  patterns: string[] | null;
}

export interface PromptStep extends Writer {
  kind: "prompt";
  prompt: PromptPart[];
  roles: string[] | null;
  worker: string | null;
}

export interface HandlerStep extends Writer {
  kind: "handler";
  handler: Handler;
  args: Record<string, unknown>;
  argsAt: Place;
}

export interface ParallelStep extends StepBase {
  kind: "parallel";
  children: LeafStep[];
}

export type LeafStep = PromptStep | HandlerStep;
export type Step = LeafStep | ParallelStep;

export interface Recipe {
  description: string;
  /** Goes before the prompt of every step. */
  prompt: PromptPart[];
  retry: number;
  debug: boolean;
  steps: Step[];
}

export function withChildren(steps: readonly Step[]): Step[] {
  return steps.flatMap((step) => (step.kind === "parallel" ? [step, ...step.children] : [step]));
}

/** A handler that fails is not called again unless its step says so, or closes a loop. */
export function retriesOf(step: Step, recipe: Recipe): number {
  return step.retry ?? (step.kind === "prompt" || step.loop !== null ? recipe.retry : 0);
}

/** Steps that run in turn for each task of a list: a loop, or else one step. With no list there is one task. */
export interface Block {
  steps: Step[];
  /** Those of parallel children too. */
  ids: string[];
  /** The step that names the list. */
  listOwner: Step | undefined;
}

export function blocksOf({ steps }: Recipe): Block[] {
  const groups: Step[][] = [];
  for (const step of steps) {
    const first = groups.findIndex((group) => group.some(({ id }) => id === step.loop));
    groups.push([...(first < 0 ? [] : groups.splice(first).flat()), step]);
  }
  return groups.map((group) => ({
    steps: group,
    ids: withChildren(group).map(({ id }) => id),
    listOwner: group.find(({ taskList }) => taskList !== null),
  }));
}
