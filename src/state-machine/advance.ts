// Finishes a transition: an adapter does its effect's I/O, and the rest is decided here, the same for all.
import { stopped, type Fact } from "../ledger/facts.ts";
import type { Task } from "../ledger/task.ts";
import type { StepInputs } from "../pipeline/requests.ts";
import { OrchError, type Problem } from "../protocol/problem.ts";
import { decide } from "./decide.ts";
import type {
  CodeEffect,
  CommitEffect,
  Effect,
  PlanEffect,
  Signal,
  Situation,
  Transition,
} from "./signals.ts";
import { startCoding, startPlanning, type CodingInputs } from "./steps.ts";

/** What the controller and the CLI each do in their own way. */
export interface Adapter {
  situation: Situation;
  planningInputs(effect: PlanEffect): Promise<StepInputs>;
  codingInputs(task: Task, effect: CodeEffect): Promise<CodingInputs>;
  /** Stores the tested tree, and gives the facts that say where. */
  commit(task: Task, effect: CommitEffect): Promise<Fact[]>;
}

/** These only ask for something, so a task stays as it is when that cannot be had. */
const DECLINED_ON_FAULT: Signal["kind"][] = ["approve", "revise", "answer"];

/** All that a signal adds to a task's log. The caller appends it, or decides again if the task has moved. */
export async function advance(
  task: Task | null,
  signal: Signal,
  adapter: Adapter,
): Promise<{ facts: Fact[]; declined?: Problem | undefined }> {
  const { facts = [], effect, declined } = decide(task, signal, adapter.situation);
  if (!effect) return { facts, declined };
  try {
    const rest = await carryOut(task, effect, signal.anyway, adapter);
    return { facts: [...facts, ...(rest.facts ?? [])], declined: rest.declined };
  } catch (error) {
    if (!isTaskFault(error)) throw error;
    if (DECLINED_ON_FAULT.includes(signal.kind)) return { facts: [], declined: error.problem };
    // The money was spent, but a refused patch's own account of its gates is not worth showing.
    const spent = facts.flatMap((fact) => (fact.type === "step_finished" ? { ...fact, attempts: [] } : []));
    return { facts: [...(effect.kind === "commit" ? spent : facts), stopped(error.problem)] };
  }
}

/** A failure that Orch can explain, and that is not the ledger's own, which could not be recorded. */
export function isTaskFault(error: unknown): error is OrchError {
  return error instanceof OrchError && !error.problem.code.startsWith("ledger_");
}

async function carryOut(
  task: Task | null,
  effect: Effect,
  anyway: boolean | undefined,
  adapter: Adapter,
): Promise<Transition> {
  if (effect.kind === "plan")
    return startPlanning(task, effect, { ...(await adapter.planningInputs(effect)), anyway });
  if (!task) throw new Error("A task starts with a plan.");
  if (effect.kind === "commit") return { facts: await adapter.commit(task, effect) };
  return startCoding(task, effect, await adapter.codingInputs(task, effect), anyway);
}
