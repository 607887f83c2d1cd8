import { hashOf } from "../protocol/hash.ts";
import { isCoding } from "../protocol/pack.ts";
import { brokenLedger, type LedgerEvent } from "./chain.ts";
import { epicAfter } from "./epic.ts";
import type { Fact, FactOf } from "./facts.ts";
import { nextSequence, runningStep, type Task } from "./task.ts";

const HALTED = { pending: null, unpublished: null, problem: null, waiting: null } satisfies Partial<Task>;

/** The task that these events describe, or null if there are none. */
export function fold(events: readonly LedgerEvent[], from: Task | null = null): Task | null {
  return events.reduce(apply, from);
}

function apply(task: Task | null, event: LedgerEvent): Task {
  const objection = objectionTo(event.fact, task);
  if (objection) throw brokenLedger(event.task, (task?.length ?? 0) + 1, objection);
  const before = task ?? opened(event);
  const after = { ...before, ...changesBy(event, before) };
  return {
    ...after,
    ...lossBy(event, before, after),
    epic: epicAfter(before.epic, event.fact, event.event_hash, Date.parse(event.at)),
    head: event.event_hash,
    updatedAt: Date.parse(event.at),
    length: before.length + 1,
    causes: event.fact.cause ? [...before.causes, event.fact.cause] : before.causes,
  };
}

function opened(event: LedgerEvent): Task {
  const at = Date.parse(event.at);
  return {
    ...HALTED,
    id: event.task,
    kind: "issue",
    phase: "planning",
    head: event.event_hash,
    updatedAt: at,
    length: 0,
    openedAt: at,
    openedBy: "",
    causes: [],
    target: null,
    step: null,
    abandoned: null,
    unreportedUsd: 0,
    feedback: [],
    questions: null,
    proposal: null,
    approval: null,
    approvedWork: null,
    recipe: null,
    checkpoint: null,
    effects: [],
    pausedFor: null,
    epic: null,
    acceptance: null,
    attempts: [],
    calls: [],
    commits: [],
    pull: null,
    offer: null,
    followUps: [],
    cancelledBy: null,
    outcome: null,
  };
}

/** A run that is given up will never say what it spent, so it counts for all that it could have. */
function lossBy({ fact, event_hash: event }: LedgerEvent, before: Task, after: Task): Partial<Task> {
  const step = runningStep(before);
  if (!step?.run || fact.type === "step_finished" || runningStep(after)?.id === step.id) return {};
  return {
    unreportedUsd: before.unreportedUsd + step.reservedUsd,
    abandoned: fact.type === "task_stopped" ? before.abandoned : { runId: step.run.id, event },
  };
}

function changesBy({ fact, at: time, event_hash: event }: LedgerEvent, task: Task): Partial<Task> {
  const at = Date.parse(time);
  const pending = { event, since: at };
  // However a side task's step ends, its writer has to report that.
  const reporting = task.kind === "issue" ? {} : ({ phase: "publishing", pending } as const);
  switch (fact.type) {
    case "task_opened":
      return { kind: fact.kind ?? "issue", openedBy: fact.by, recipe: fact.recipe ?? null };
    case "branch_chosen":
      return { target: { branch: fact.branch, direct: fact.direct }, approval: null };
    case "step_requested":
      return { ...HALTED, pending, ...requested(fact, task, event, at) };
    case "step_deferred":
      return { pending: null, waiting: fact.problem };
    case "step_dispatched":
      return { pending: null, step: task.step && { ...task.step, run: { id: fact.run_id, url: fact.url } } };
    case "step_finished":
      return {
        pending: null,
        step: task.step && { ...task.step, finished: true },
        attempts: [...task.attempts, ...fact.attempts],
        calls: [...task.calls, ...fact.calls],
        ...reporting,
      };
    case "checkpoint_saved": {
      const fresh = fact.checkpoint?.effects.filter(({ key }) => !task.effects.some((it) => it.key === key));
      return { checkpoint: fact.checkpoint, effects: [...task.effects, ...(fresh ?? [])] };
    }
    case "questions_asked":
      return { phase: "needs_answers", questions: { event, list: fact.questions } };
    case "plan_proposed": {
      const { plan, contract, detected, hash } = fact;
      const proposal = { plan, contract, detected, hash, revision: (task.proposal?.revision ?? -1) + 1 };
      return { ...HALTED, phase: "awaiting_approval", proposal, approval: null, checkpoint: null };
    }
    case "plan_approved":
      return { approval: { by: fact.by } };
    case "issue_changed":
      return { ...HALTED, phase: "outdated", approval: null };
    case "patch_committed": {
      const { branch, base, commit, title } = fact;
      const unpublished = { branch, base, commit, title, ledgerHead: event };
      return {
        phase: "publishing",
        pending,
        unpublished,
        commits: [...task.commits, unpublished],
        checkpoint: null,
      };
    }
    case "patch_published": {
      const { number, url, passed, conflicts } = fact;
      const pull = task.unpublished && {
        ...task.unpublished,
        number,
        url,
        passed,
        conflicts,
        followUps: task.followUps.length,
      };
      return { ...HALTED, phase: "in_review", pull };
    }
    case "patch_offered":
      return {
        ...HALTED,
        phase: "in_review",
        offer: task.unpublished && { ...task.unpublished, passed: fact.passed },
      };
    case "follow_up_requested": {
      const { by, source, text } = fact;
      return { followUps: [...task.followUps, { by, source, text }], checkpoint: null };
    }
    case "epic_questioned":
      return { phase: "needs_answers" };
    case "epic_proposed":
      return { ...HALTED, phase: "awaiting_approval" };
    case "epic_approved":
      return { ...HALTED, phase: "coordinating", approval: { by: fact.by }, pending };
    case "subissues_written":
      return { pending: null };
    case "criteria_checked":
      return { acceptance: fact.acceptance };
    case "campaign_changed":
    case "progress_observed":
    case "gate_waived":
      return {};
    case "work_paused":
      return { ...HALTED, phase: "paused", pausedFor: { event, goal: fact.goal } };
    case "work_resumed":
      if (task.waiting)
        return { pending, waiting: null, step: task.step && { ...task.step, requestedAt: at } };
      if (task.epic?.approved && task.approval) return { pending, problem: null, phase: "coordinating" };
      return task.unpublished ? { pending, problem: null, phase: "publishing" } : { pending };
    case "task_stopped": {
      const unpublished = fact.keeps_patch ? task.unpublished : null;
      return { ...HALTED, phase: "stopped", problem: fact.problem, unpublished, ...reporting };
    }
    case "task_cancelled":
      return { ...HALTED, phase: "cancelled", approval: null, cancelledBy: fact.by };
    case "task_closed":
      return { ...HALTED, phase: "closed", outcome: fact.outcome };
  }
}

function requested(fact: FactOf<"step_requested">, task: Task, id: string, at: number): Partial<Task> {
  const { pack, issue_hash: issueHash, reserved_usd: reservedUsd = 0 } = fact;
  const step = { id, pack, issueHash, reservedUsd, requestedAt: at, run: null, finished: false };
  if (pack.kind === "split")
    return { step, phase: "planning", approval: null, proposal: null, feedback: pack.feedback };
  if (pack.kind !== "plan")
    return { step, phase: "working", approvedWork: isCoding(pack) ? pack : task.approvedWork };
  return {
    step,
    phase: "planning",
    approval: null,
    feedback: pack.feedback,
    recipe: pack.recipe ?? task.recipe,
  };
}

/** The rules that no writer may break, whatever it decided. Gives what is wrong with the fact, or null. */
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
    case "epic_approved":
      return task.phase === "awaiting_approval" && fact.hash === task.epic?.offer?.hash
        ? null
        : "approves an epic that was not on offer";
    case "step_requested":
      return !isCoding(fact.pack) ||
        (task.approval && hashOf(fact.pack.contract) === hashOf(task.proposal?.contract))
        ? null
        : "starts work that was not approved";
    case "step_dispatched":
      return fact.step === runningStep(task)?.id ? null : "dispatches a step that is not running";
    case "step_finished": {
      if (fact.step !== runningStep(task)?.id) return "finishes a step that is not running";
      const inOrder = fact.attempts.every(
        ({ revision, sequence }, index) =>
          revision === (task.proposal?.revision ?? 0) && sequence === nextSequence(task) + index,
      );
      return inOrder ? null : "numbers its attempts out of order";
    }
    case "patch_committed":
      return task.phase === "working" && task.approval ? null : "commits a patch that no step was making";
    case "patch_published":
    case "patch_offered":
      return task.unpublished ? null : "publishes a patch that was not committed";
    default:
      return null;
  }
}
