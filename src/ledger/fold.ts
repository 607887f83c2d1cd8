import { hashOf } from "../protocol/hash.ts";
import { brokenLedger, type LedgerEvent } from "./chain.ts";
import type { Fact } from "./facts.ts";
import { nextSequence, runningStep, type Task } from "./task.ts";

/** The task that these events describe, or null if there are none. */
export function fold(events: readonly LedgerEvent[], from: Task | null = null): Task | null {
  return events.reduce(apply, from);
}

function apply(task: Task | null, event: LedgerEvent): Task {
  const objection = objectionTo(event.fact, task);
  if (objection) throw brokenLedger(event.task, (task?.length ?? 0) + 1, objection);
  const before = task ?? opened(event);
  const after = { ...before, ...changesBy(event, before) };
  const { id, run } = runningStep(before) ?? {};
  const abandons =
    run && runningStep(after)?.id !== id && !["step_finished", "task_stopped"].includes(event.fact.type);
  return {
    ...after,
    abandoned: abandons ? { runId: run.id, event: event.event_hash } : before.abandoned,
    head: event.event_hash,
    updatedAt: Date.parse(event.at),
    length: before.length + 1,
    causes: event.fact.cause ? [...before.causes, event.fact.cause] : before.causes,
  };
}

function opened(event: LedgerEvent): Task {
  const at = Date.parse(event.at);
  return {
    id: event.task,
    phase: "planning",
    head: event.event_hash,
    updatedAt: at,
    length: 0,
    openedAt: at,
    causes: [],
    step: null,
    duty: null,
    abandoned: null,
    feedback: [],
    questions: null,
    proposal: null,
    approval: null,
    attempts: [],
    calls: [],
    delivery: null,
    commits: [],
    pull: null,
    problem: null,
    cancelledBy: null,
    outcome: null,
  };
}

/** The rules that no writer may break, whatever it decided. */
function objectionTo(fact: Fact, task: Task | null): string | null {
  if (!task) return fact.type === "task_opened" ? null : "comes before the task was opened";
  if (task.phase === "closed") return "comes after the task was closed";
  switch (fact.type) {
    case "task_opened":
      return "opens the task a second time";
    case "plan_approved":
      return task.phase === "awaiting_approval" && fact.hash === task.proposal?.hash
        ? null
        : "approves a plan that was not on offer";
    case "step_requested":
      return fact.pack.kind === "plan" ||
        (task.approval && hashOf(fact.pack.contract) === hashOf(task.proposal?.contract))
        ? null
        : "starts work that was not approved";
    case "step_dispatched":
      return fact.step === runningStep(task)?.id ? null : "dispatches a step that is not running";
    case "step_finished": {
      if (fact.step !== runningStep(task)?.id) return "finishes a step that is not running";
      const inOrder = fact.attempts.every(
        ({ revision, sequence }, index) =>
          revision === task.proposal?.revision && sequence === nextSequence(task) + index,
      );
      return inOrder ? null : "numbers its attempts out of order";
    }
    case "patch_committed":
      return task.phase === "working" ? null : "commits a patch that no step was making";
    case "patch_published":
      return task.delivery ? null : "publishes a patch that was not committed";
    default:
      return null;
  }
}

function changesBy({ fact, at, event_hash: event }: LedgerEvent, task: Task): Partial<Task> {
  const duty = { event, since: Date.parse(at) };
  const halted = { duty: null, delivery: null, problem: null };
  switch (fact.type) {
    case "task_opened":
      return {};
    case "step_requested": {
      const { pack } = fact;
      const step = {
        id: event,
        pack,
        issueHash: fact.issue_hash,
        requestedAt: duty.since,
        run: null,
        finished: false,
      };
      return pack.kind === "plan"
        ? { ...halted, step, duty, phase: "planning", approval: null, feedback: pack.feedback }
        : { ...halted, step, duty, phase: "working" };
    }
    case "step_dispatched":
      return { duty: null, step: task.step && { ...task.step, run: { id: fact.run_id, url: fact.url } } };
    case "step_finished":
      return {
        duty: null,
        step: task.step && { ...task.step, finished: true },
        attempts: [...task.attempts, ...fact.attempts],
        calls: [...task.calls, ...fact.calls],
      };
    case "questions_asked":
      return { phase: "needs_answers", questions: { event, list: fact.questions } };
    case "plan_proposed": {
      const { plan, contract, detected, hash } = fact;
      const proposal = { plan, contract, detected, hash, revision: (task.proposal?.revision ?? -1) + 1 };
      return { ...halted, phase: "awaiting_approval", proposal, approval: null };
    }
    case "plan_approved":
      return { approval: { by: fact.by } };
    case "issue_changed":
      return { ...halted, phase: "outdated", approval: null };
    case "patch_committed": {
      const { branch, base, commit } = fact;
      const delivery = { branch, base, commit, ledgerHead: event };
      return { phase: "publishing", duty, delivery, commits: [...task.commits, delivery] };
    }
    case "patch_published": {
      const { number, url, passed, conflicts } = fact;
      const pull = task.delivery && { ...task.delivery, number, url, passed, conflicts };
      return { ...halted, phase: "in_review", pull };
    }
    case "work_resumed":
      return { duty, problem: null, phase: task.delivery ? "publishing" : task.phase };
    case "task_stopped":
      return {
        duty: null,
        phase: "stopped",
        problem: fact.problem,
        delivery: fact.keeps_patch ? task.delivery : null,
      };
    case "task_cancelled":
      return { ...halted, phase: "cancelled", approval: null, cancelledBy: fact.by };
    case "task_closed":
      return { ...halted, phase: "closed", outcome: fact.outcome };
  }
}
