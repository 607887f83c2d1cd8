import { blocksOf, withChildren, type Block, type Recipe, type Step } from "../recipe.ts";
import { expectedOneOf, remark, type Remark } from "./remark.ts";

/** Faults in how the steps name and lead to one another. */
export function flowRemarks(recipe: Recipe): Remark[] {
  const { steps } = recipe;
  return [
    ...duplicates(withChildren(steps)),
    ...steps.flatMap((step, index) => jumps(step, steps.slice(0, index))),
    ...blocksOf(recipe).flatMap(loopRemarks),
  ];
}

function duplicates(steps: readonly Step[]): Remark[] {
  return steps
    .filter((step, index) => steps.findIndex(({ id }) => id === step.id) < index)
    .map(({ id, at }) => remark("error", at, `duplicate id "${id}"; expected each step to have its own`));
}

function jumps(step: Step, earlier: readonly Step[]): Remark[] {
  const ids = earlier.map(({ id }) => id);
  const noSuchStep = (name: string) =>
    `no earlier step is named "${name}"; ${expectedOneOf(ids, "expected a step before this one")}`;
  const remarks: Remark[] = [];
  if (step.loop !== null && step.loop !== step.id && !ids.includes(step.loop)) {
    remarks.push(remark("error", [...step.at, "loop"], noSuchStep(step.loop)));
  }
  for (const member of withChildren([step])) {
    const target = member.onError?.returnTo;
    if (target && !ids.includes(target)) {
      remarks.push(remark("error", [...member.at, "on_error", "return_to_agent"], noSuchStep(target)));
    }
    if (member !== step && (member.loop !== null || member.taskList !== null)) {
      remarks.push(
        remark("error", member.at, "expected loop and task_list on the parallel step, not on a child"),
      );
    }
  }
  return remarks;
}

function loopRemarks({ steps, listOwner }: Block): Remark[] {
  const plain = (path: string | null | undefined) => path?.replace(/^\.\//, "");
  return steps.flatMap((step) => {
    if (step.loop !== null && step.loop !== step.id && step !== steps.at(-1)) {
      return remark(
        "error",
        [...step.at, "loop"],
        "this loop overlaps a later one; expected loops to follow one another",
      );
    }
    if (step.taskList !== null && plain(step.taskList) !== plain(listOwner?.taskList)) {
      return remark(
        "error",
        [...step.at, "task_list"],
        `a loop has one task list; expected ${listOwner?.taskList}`,
      );
    }
    return [];
  });
}
