import type { Edit } from "../../../protocol/recipe.ts";
import { withChildren, type PromptStep, type Recipe } from "../recipe.ts";

/**
 * The prompt that has to answer the gates: the last to edit one of the `paths` that they found fault with,
 * or else the last that is there to edit the patch, and not only to write notes.
 */
export function stepToBlame(
  recipe: Recipe,
  edits: readonly Edit[],
  paths: readonly string[],
): PromptStep | undefined {
  const prompts = withChildren(recipe.steps).filter((step) => step.kind === "prompt");
  const editedBy = ({ id }: PromptStep) =>
    edits.filter(({ step, note }) => step === id && !note).map(({ path }) => path);
  const hasOutputs = ({ output, outputList }: PromptStep) => output.length + outputList.length > 0;
  return (
    prompts.findLast((step) => editedBy(step).some((path) => paths.includes(path))) ??
    prompts.findLast((step) => editedBy(step).length > 0 || !hasOutputs(step)) ??
    prompts.at(-1)
  );
}
