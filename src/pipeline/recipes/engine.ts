import { hashOf } from "../../protocol/hash.ts";
import { OrchError } from "../../protocol/problem.ts";
import type { Checkpoint } from "../../protocol/recipe.ts";
import type { Pause, Proposal, ScopeRequest, Setback } from "../code/producer.ts";
import type { ChosenRecipe } from "./check.ts";
import { blocksOf, retriesOf, withChildren, type Block, type Recipe, type Step } from "./recipe.ts";
import { stepToBlame } from "./running/blame.ts";
import { runBlock, type Entry } from "./running/block.ts";
import { layOver } from "./running/edits.ts";
import { expectStorable, RecipeState } from "./running/progress.ts";
import { startingPoint } from "./running/resume.ts";
import type { CodingContext } from "./running/context.ts";
import { TaskList } from "./running/tasks.ts";
import { storable, type Failure, type RecipeRun } from "./running/turn.ts";
import type { Values } from "./template.ts";

/** What the gates said, for the block that has to answer it. */
interface Repair extends Pick<Entry, "failure" | "setbacks"> {
  block: Block;
}

/** Makes patches by running a recipe. It has no say in how they are judged. */
export class Engine {
  readonly #run: RecipeRun;
  readonly #blocks: Block[];
  readonly #values: Values;
  #repair: Repair | null = null;
  /** The step whose edits did not apply, when that was left to the gates. */
  #fumbled: Step | null = null;

  private constructor(run: RecipeRun, values: Values) {
    this.#run = run;
    this.#values = values;
    this.#blocks = blocksOf(run.recipe);
  }

  static async open(chosen: ChosenRecipe, context: CodingContext): Promise<Engine> {
    const { recipe, args } = chosen;
    const keepsCheckpoints = !isOnePrompt(recipe);
    const report = async (checkpoint: Checkpoint) => {
      if (!keepsCheckpoints) return;
      expectStorable(checkpoint);
      await context.onCheckpoint?.(checkpoint);
    };
    const progress = new RecipeState(await startingPoint(chosen, context), report);
    if (context.pack.resume) progress.resume();
    const values = { args, env: context.config.recipes.env, task: null };
    return new Engine({ context, recipe, progress, keepsCheckpoints }, values);
  }

  /** Runs the steps that are not done. After a setback, the step at fault and those after it are not. */
  async produce(setback: Setback | undefined): Promise<Proposal | ScopeRequest | Pause> {
    const { context, progress } = this.#run;
    const { in_flight } = progress.state;
    if (in_flight !== null) {
      const goal = `The outside call of the step "${in_flight}" was begun, and how it ended is not known. Check whether it took effect: resuming makes it again.`;
      return { kind: "paused", goal };
    }
    if (setback) await this.#answer(setback);
    const product = await this.#runBlocks();
    await progress.save();
    return product.kind === "paused" ? { ...product, goal: storable(product.goal, context) } : product;
  }

  /** The gates have had their last word, so the next run of this work starts from the beginning. */
  async finish(): Promise<void> {
    this.#run.progress.finish();
    await this.#run.progress.save();
  }

  async #runBlocks(): Promise<Proposal | ScopeRequest | Pause> {
    const { context, progress } = this.#run;
    let source = "";
    for (let block = this.#nextBlock(); block; block = this.#nextBlock()) {
      const end = await runBlock(block, this.#entryTo(block), this.#run);
      if (end.kind === "paused" || end.kind === "scope_request") return end;
      if (end.kind === "done") source = end.source ?? source;
      else if (!(await this.#recover(end))) return this.#giveUp(end);
    }
    await progress.save();
    const { edits } = progress.state;
    const tree = await layOver(
      context.repo,
      context.start,
      edits.filter(({ note }) => !note),
    );
    return { kind: "proposal", patch: { tree }, source };
  }

  #nextBlock(): Block | undefined {
    const { progress } = this.#run;
    const isDone = (id: string) => progress.state.done.includes(id);
    const block = this.#blocks.find(({ ids }) => !ids.every(isDone));
    // A loop or a parallel step is reset as a whole, whichever of its steps was named.
    const remnant = block?.ids.find(isDone);
    if (remnant !== undefined) progress.forget(remnant);
    return block;
  }

  #entryTo(block: Block): Entry {
    const { progress } = this.#run;
    const position = this.#blocks.indexOf(block);
    const senders = this.#blocks.slice(position).flatMap(({ steps }) =>
      steps.flatMap((top) =>
        withChildren([top]).filter((step) => {
          const target = (step.onError ?? top.onError)?.returnTo;
          return target && this.#positionOf(target) <= position;
        }),
      ),
    );
    const sentBack = senders.flatMap(({ id }) => progress.sentBackBy(id));
    const latest = progress.state.turns.findLast(
      ({ failure }) => failure !== null && sentBack.includes(failure),
    );
    const repair = this.#repair?.block === block ? this.#repair : null;
    const failure = repair ? repair.failure : (latest?.failure ?? null);
    return { values: this.#values, returns: sentBack.length, failure, setbacks: repair?.setbacks ?? [] };
  }

  /** Does what `on_error` says. True if the run goes on. */
  async #recover({ step, reason }: Failure): Promise<boolean> {
    const { context, progress, recipe } = this.#run;
    const parent = recipe.steps.find((top) => withChildren([top]).includes(step));
    const { returnTo = null, status = null } = step.onError ?? parent?.onError ?? {};
    const returns = progress.sentBackBy(step.id).length;
    if (status !== null) {
      const key = hashOf({ work_hash: progress.state.work_hash, id: step.id, status, returns });
      progress.record({ kind: "set_status", status, key, step: step.id });
    }
    if (returnTo === null || returns >= recipe.retry) return false;
    context.onProgress?.(`Step ${step.id} failed, so the run goes back to ${returnTo}.`);
    progress.sendBack(step.id, `The step "${step.id}" failed. ${storable(reason, context)}`);
    this.#repair = null;
    await this.#reopen(this.#positionOf(returnTo));
    return true;
  }

  /** A step with no retries of its own leaves edits that do not apply to the gates, and to their retries. */
  async #giveUp({ step, reason, proposal }: Failure): Promise<Proposal> {
    const { progress, recipe } = this.#run;
    if (proposal && retriesOf(step, recipe) === 0) {
      this.#fumbled = step;
      return { ...proposal, patch: { error: reason } };
    }
    await progress.save();
    throw new OrchError(
      "recipe_step_failed",
      `The step "${step.id}" of the recipe ${progress.state.recipe} failed. ${reason}`,
      "Mend the cause and try again. The run goes on from that step.",
    );
  }

  /** A prompt that stands alone gets its last try back. A loop or a parallel step corrects what it wrote. */
  async #answer(setback: Setback): Promise<void> {
    const { context, progress, recipe } = this.#run;
    const step = this.#fumbled ?? stepToBlame(recipe, progress.state.edits, setback.paths ?? []);
    this.#fumbled = null;
    const position = step ? this.#positionOf(step.id) : -1;
    const block = this.#blocks[position];
    if (!block) return;
    if (block.ids.length > 1 || block.listOwner) {
      this.#repair = { block, failure: setback.directive, setbacks: [] };
      return this.#reopen(position);
    }
    // The step saw the notes too, so its last try is shown against them.
    const { edits } = progress.state;
    const hasNotes = "tree" in setback.proposal.patch && edits.some(({ note }) => note);
    const patch = hasNotes
      ? { tree: await layOver(context.repo, context.start, edits) }
      : setback.proposal.patch;
    const earlier = this.#repair?.block === block ? this.#repair.setbacks : [];
    const latest = { ...setback, proposal: { ...setback.proposal, patch } };
    this.#repair = { block, failure: null, setbacks: [...earlier, latest] };
    const later = this.#blocks.slice(position).flatMap(({ steps }) => withChildren(steps));
    const isRedone = (again: Step) => again.kind !== "handler" || again.handler.repeats === "always";
    progress.dropEdits(later.filter(isRedone).map(({ id }) => id));
    progress.reopen(later.map(({ id }) => id));
  }

  /** The blocks from `position` on run again, on top of the work so far. */
  async #reopen(position: number): Promise<void> {
    const { progress } = this.#run;
    const [block, ...later] = this.#blocks.slice(position);
    if (!block) return;
    const wasDone = block.ids.every((id) => progress.state.done.includes(id));
    const list = wasDone ? await TaskList.of(block, this.#values, this.#run) : null;
    if (list instanceof TaskList) list.addCorrection();
    progress.reopen([block, ...later].flatMap(({ ids }) => ids));
  }

  #positionOf(id: string): number {
    return this.#blocks.findIndex(({ ids }) => ids.includes(id));
  }
}

function isOnePrompt({ steps: [step, another] }: Recipe): boolean {
  return another === undefined && step?.kind === "prompt" && step.taskList === null && step.onError === null;
}
