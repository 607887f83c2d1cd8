import type { Section } from "../../../model/prompt.ts";
import type { Contract } from "../../../protocol/contract.ts";
import { needsNewPlan } from "../../code/answer.ts";
import type { Proposal } from "../../code/producer.ts";
import { shownText } from "../../context/files.ts";
import {
  noteReference,
  noteSection,
  pinnedSections,
  readAsides,
  stepInstructions,
} from "../../prompts/recipe.ts";
import type { PromptStep } from "../recipe.ts";
import { fill, fillPath } from "../template.ts";
import { authorOf } from "./author.ts";
import { fileOf, layOver } from "./edits.ts";
import { outOfPhase, phaseOf, takeEdits, type Phase } from "./phase.ts";
import { storable, type RecipeRun, type StepEnd, type Turn } from "./turn.ts";

const MAX_DECISIONS = 10;
const MAX_DECISION_CHARACTERS = 500;

/** Has a model or a worker carry out a prompt, and holds its edits to the step's phase. */
export async function runPromptStep(step: PromptStep, turn: Turn, run: RecipeRun): Promise<StepEnd> {
  const { context, progress } = run;
  const { pack, repo } = context;
  const phase = phaseOf(step, turn, pack.contract);
  if (phase.editable.length + phase.outputs.length === 0) {
    context.onProgress?.(`Step ${step.id}: skipped, since the plan has no file that it may edit.`);
    return { kind: "done" };
  }
  const prompt = await readPrompt(step, turn, run);
  if ("reason" in prompt) return { kind: "failed", step, reason: prompt.reason };

  const notes = phase.outputs.filter((path) => !pack.contract.allowed_files.includes(path));
  const view = { ...step, ...phase, texts: prompt.texts, task: turn.values.task, notes };
  const decisions = progress.state.decisions.map(({ text }) => text);
  const isWholePatch = run.recipe.steps.length === 1 && !turn.inParallel;
  const author = authorOf(step, context, {
    pack: { ...pack, contract: narrowed(pack.contract, phase, turn) },
    instructions: stepInstructions(view, isWholePatch),
    sections: [...prompt.notes, ...pinnedSections(decisions, turn.failure)],
    outputs: phase.outputs,
    isWholePatch: isWholePatch && turn.values.task === null && notes.length === 0,
  });
  const before = await layOver(repo, context.start, turn.edits());
  const answer = await author(before, turn.setbacks);
  if (answer.kind === "failed") return { ...answer, step };
  if (answer.kind === "scope_request") {
    const files = answer.files.filter((path) => needsNewPlan(path, pack.contract));
    if (files.length > 0) return { ...answer, files };
    const reason = outOfPhase(step, phase, answer.files);
    return refusal(step, reason, { kind: "proposal", patch: { error: reason }, source: answer.why });
  }

  const { patch, source } = answer;
  const asides = readAsides(source);
  if ("error" in patch && !asides.noEdits) return refusal(step, patch.error, answer);
  const fault = await takeEdits(step, phase, [before, "tree" in patch ? patch.tree : before], turn, run);
  if (fault !== null) return refusal(step, fault, answer);
  for (const text of asides.decisions.slice(0, MAX_DECISIONS)) {
    progress.decide(step.id, storable(text, context).slice(0, MAX_DECISION_CHARACTERS));
  }
  return { kind: "done", source };
}

function refusal(step: PromptStep, reason: string, proposal: Proposal): StepEnd {
  return { kind: "failed", step, reason, proposal };
}

/** The contract as the step's author is told it. The gates never see this one. */
function narrowed(contract: Contract, { editable, outputs }: Phase, turn: Turn): Contract {
  const edited = new Set(turn.edits().map(({ path }) => path));
  const isDue = (path: string) => turn.values.task === null && editable.includes(path) && !edited.has(path);
  const closed = contract.allowed_files.filter((path) => !editable.includes(path));
  return {
    ...contract,
    allowed_files: [...new Set([...editable, ...outputs])],
    inspect_files: [...new Set([...closed, ...contract.inspect_files])],
    required_edits: contract.required_edits.filter(({ path }) => isDue(path)),
  };
}

/** A file of the base commit is the team's own word, and is never cut. One that a step wrote is only data. */
async function readPrompt(
  step: PromptStep,
  turn: Turn,
  { context, recipe }: RecipeRun,
): Promise<{ texts: string[]; notes: Section[] } | { reason: string }> {
  const texts: string[] = [];
  const notes: Section[] = [];
  for (const { kind, value, optional } of [...recipe.prompt, ...step.prompt]) {
    if (kind === "text") {
      texts.push(fill(value, turn.values));
      continue;
    }
    const path = fillPath(value, turn.values);
    const edit = turn.edits().findLast((made) => made.path === path);
    // Prompt files are config, as their recipe is. Any other file is the one that the work is on.
    const { base, config_commit = base } = context.pack;
    const commit = path.startsWith(".github/") ? config_commit : base;
    const file = edit ? fileOf(edit) : await context.repo.readFile(commit, path);
    if (!file && optional) continue;
    if (!file)
      return { reason: `Its prompt file ${path} is not in the repository, and no earlier step wrote it.` };
    const text = shownText(file);
    if (text === null)
      return { reason: `Its prompt file ${path} is a link, is not text, or is a file for secrets.` };
    texts.push(edit ? noteReference(path) : fill(text, turn.values).trimEnd());
    if (edit) notes.push(noteSection(path, text));
  }
  return { texts, notes };
}
