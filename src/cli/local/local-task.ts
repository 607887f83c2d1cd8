// The CLI's side of the state machine: it runs each step in this process, and keeps the patch in the repository.
import { CONFIG_PATH, type Config } from "../../config/schema.ts";
import { stopped, type Fact } from "../../ledger/facts.ts";
import { spentOn, unpricedTokensOn } from "../../ledger/open-tasks.ts";
import { runningStep, type Step, type Task } from "../../ledger/task.ts";
import { GO_ON } from "../../pipeline/gates/preflight.ts";
import type { BaseRuns } from "../../pipeline/gates/runs/baseline.ts";
import type { StepInputs } from "../../pipeline/requests.ts";
import { runStep, type StepAnswer } from "../../pipeline/step.ts";
import { allPassed } from "../../protocol/gate.ts";
import { hashOf } from "../../protocol/hash.ts";
import { OrchError, problemOf, type Problem } from "../../protocol/problem.ts";
import { redactDeep } from "../../protocol/redact.ts";
import { dayTokenLimit } from "../../protocol/usage.ts";
import { attemptName } from "../../report/gates.ts";
import { pullTitle } from "../../report/pull.ts";
import { plain } from "../../report/terminal.ts";
import { transcriptText } from "../../report/transcript.ts";
import { advance, type Adapter } from "../../state-machine/advance.ts";
import { scopeFeedback } from "../../state-machine/outcomes.ts";
import type { EpicPart, Signal, SignalOf } from "../../state-machine/signals.ts";
import { keepPatch } from "../../workspace/local/kept-patch.ts";
import { keepTranscript } from "../../workspace/local/transcripts.ts";
import { allLogs, localId, localNumber } from "../audit/runs.ts";
import { consult, waitsForPerson } from "./consult.ts";
import { INTERRUPTION, type LocalContext } from "./context.ts";
import { causeOf } from "./sessions.ts";

/** With `--yes` nobody is there to stop a coder that keeps asking for more files. */
const MOST_SCOPE_REQUESTS = 2;

/** What a task is about. Its base need not be HEAD: another run's patch will do. */
export type TaskInputs = Pick<StepInputs, "issue" | "base" | "labels">;

/** A task in the local ledger. Whoever drives it holds the work tree's lock. */
export class LocalTask {
  task: Task;
  readonly #context: LocalContext;
  readonly #adapter: Adapter;
  readonly #baseRuns: BaseRuns = new Map();
  #scopeRequests = 0;

  /** Without a `base`, further steps start from the same commit as the last. */
  constructor(
    context: LocalContext,
    task: Task,
    { base, epicPart = null }: { base?: string; epicPart?: EpicPart | null } = {},
  ) {
    const { pack } = stepOf(task);
    const taskInputs = {
      issue: pack.issue,
      base: base ?? pack.base,
      labels: "labels" in pack ? pack.labels : [],
    };
    this.task = task;
    this.#context = context;
    this.#adapter = adapterFor(context, taskInputs, epicPart);
  }

  /** Opens the next run, up to the request for its first plan. */
  static async open(
    context: LocalContext,
    taskInputs: TaskInputs,
    how: Pick<SignalOf<"start">, "recipe" | "split"> = {},
  ): Promise<Task> {
    const { repo, ledger, user, session, secrets, options } = context;
    const start = { ...redactDeep(how, secrets), by: user, cause: causeOf(session), anyway: options.anyway };
    const adapter = adapterFor(context, { ...redactDeep(taskInputs, secrets), base: taskInputs.base }, null);
    const { facts } = await advance(null, { kind: "start", ...start }, adapter);
    const [newest] = await allLogs(repo.root);
    // A run in another work tree can take the number first.
    for (let number = localNumber(newest?.task ?? "") + 1; ; number++) {
      const opened = await ledger.append(localId(number), null, facts);
      if (opened) return opened.task;
    }
  }

  async send(signal: Signal): Promise<void> {
    const { facts, declined } = await advance(this.task, signal, this.#adapter);
    await this.record(...facts);
    if (declined) throw OrchError.of(declined);
  }

  async record(...facts: Fact[]): Promise<void> {
    if (facts.length === 0) return;
    const { id } = this.task;
    const appended = await this.#context.ledger.append(id, this.task, facts);
    if (!appended) {
      throw new OrchError(
        "run_taken",
        `Another orch process went on with ${id} meanwhile.`,
        `See \`orch logs ${id}\`.`,
      );
    }
    this.task = appended.task;
  }

  /** Runs steps, and asks the person between them, until the task has ended or is left for later. */
  async drive(): Promise<Task> {
    for (;;) {
      await this.runSteps();
      const signal =
        waitsForPerson(this.task) && !this.#context.interruption.aborted
          ? await consult(this.#context, this.task)
          : null;
      if (!signal) return this.task;
      await this.send(signal);
    }
  }

  async runSteps(): Promise<void> {
    const { ledger, config } = this.#context;
    for (let step = runningStep(this.task); step; step = runningStep(this.task)) {
      // Nothing here would wake a step that waited for tomorrow, as one does on GitHub.
      const index = await ledger.index();
      const spent = spentOn(index, Date.now());
      const tokens = dayTokenLimit(unpricedTokensOn(index, Date.now()), config.models.unpriced.day_tokens);
      if (tokens)
        return this.record(
          stopped({ ...tokens, next: "Wait for tomorrow, or raise models.unpriced.day_tokens." }),
        );
      if (spent >= config.limits.day_usd) return this.record(stopped(dayBudgetSpent(spent, config)));
      const result = await this.#run(step);
      const problem = this.#objectionTo(result);
      await this.send({
        kind: "step_ended",
        result: problem ? { ...result, outcome: { kind: "problem", problem } } : result,
      });
    }
  }

  /** The one place where the CLI runs a step. */
  async #run({ pack }: Step): Promise<StepAnswer> {
    const { repo, env, interruption, onProgress, options, terminal } = this.#context;
    const [startedAt, transcript]: [number, string[]] = [Date.now(), []];
    const answer = await runStep(pack, {
      repo,
      env,
      signal: interruption,
      onProgress,
      onOutput: options.verbose ? (text) => terminal.stderr.write(plain(text)) : undefined,
      onCheckpoint: async (checkpoint) => {
        if (hashOf(checkpoint) === hashOf(this.task.checkpoint)) return;
        await this.record({ type: "checkpoint_saved", checkpoint });
      },
      onTranscript: (entry) => transcript.push(transcriptText(entry)),
      baseRuns: this.#baseRuns,
    });
    // A full disk must not cost the result.
    if (transcript.length > 0) {
      await keepTranscript(repo.root, this.task.id, startedAt, transcript.join("")).catch((error: unknown) =>
        onProgress(problemOf(error).message),
      );
    }
    return answer;
  }

  /** The problem that takes an outcome's place at a terminal, if any. It also tells what the outcome says. */
  #objectionTo({ outcome, attempts }: StepAnswer): Problem | null {
    const { interruption, onProgress } = this.#context;
    const attempt = attempts.at(-1);
    const passed = outcome.kind === "patch" && attempt !== undefined && allPassed(attempt.gates);
    // Ctrl-C also reaches git, so no failure that comes with it can be believed.
    if (interruption.aborted && !passed && !["plan", "breakdown"].includes(outcome.kind)) return INTERRUPTION;
    if (outcome.kind === "problem") {
      return { ...outcome.problem, next: outcome.problem.next.replace(GO_ON, "add --anyway") };
    }
    if (outcome.kind === "patch" && outcome.data && outcome.stop) {
      onProgress(`${outcome.stop.message} ${outcome.stop.next}`);
    }
    if (outcome.kind !== "scope_request") return null;
    const message = scopeFeedback(outcome);
    if (++this.#scopeRequests > MOST_SCOPE_REQUESTS) {
      return { code: "scope_keeps_growing", message, next: "Make the task smaller, or revise its plan." };
    }
    onProgress(message);
    return null;
  }
}

function adapterFor(
  { repo, text, onProgress }: LocalContext,
  taskInputs: TaskInputs,
  epicPart: EpicPart | null,
): Adapter {
  const inputs = { ...taskInputs, config: text, discussion: [] };
  return {
    situation: { place: "local", issueEdited: false, epicPart },
    planningInputs: async () => inputs,
    codingInputs: async (task) => ({ ...inputs, start: { base: inputs.base, head: headOf(task) } }),
    async commit({ id }, { pack: { base, plan }, patch, attempt, recipeEffects }) {
      const message = `${pullTitle(plan, recipeEffects)}\n\nAttempt ${attemptName(attempt)} of Orch's run ${id}.`;
      const { ref, commit, earlier } = await keepPatch(repo.root, { run: id, base, patch, message }).catch(
        (error: unknown) => Promise.reject(OrchError.of(problemOf(error))),
      );
      if (earlier) onProgress(`The run's earlier patch stays at ${earlier}.`);
      return [
        { type: "patch_committed", branch: ref, base, commit },
        { type: "patch_offered", passed: allPassed(attempt.gates) },
      ];
    },
  };
}

/** A new plan starts from the base, and more work on the same plan from its patch. */
function headOf({ approval, phase, offer, step }: Task): string | null {
  if (!approval) return null;
  if (phase === "in_review") return offer?.commit ?? null;
  return step?.pack.kind === "rework" ? step.pack.head : null;
}

export function stepOf({ id, step }: Task): Step {
  if (step) return step;
  throw new OrchError("not_resumable", `The run ${id} never started.`, "Start a new one.");
}

function dayBudgetSpent(spent: number, { limits }: Config): Problem {
  return {
    code: "day_budget_spent",
    message: `Local runs have spent $${spent.toFixed(2)} today (UTC), and the limit is $${limits.day_usd}.`,
    next: `Wait for tomorrow, or raise limits.day_usd in ${CONFIG_PATH}.`,
  };
}
