// The state machine: what a signal means for a task. Nothing in this folder does I/O of its own.
import type { Fact } from "../ledger/facts.ts";
import { isBaseSettled, type Target, type Task } from "../ledger/task.ts";
import { readAnswers } from "../pipeline/epic/answers.ts";
import { redact } from "../protocol/redact.ts";
import {
  approveEpic,
  campaignTurn,
  clashWithSibling,
  holdCampaign,
  startCampaign,
  switchCampaign,
} from "./epic.ts";
import { afterStep } from "./outcomes.ts";
import { BASE_IS_SET, missingText, NO_CAMPAIGN, wrongPhase } from "./problems.ts";
import type { FollowUpRequest, Signal, SignalOf, Situation, Transition } from "./signals.ts";
import { changedProposal } from "./steps.ts";

const MAX_REQUEST_CHARACTERS = 20_000;

export function decide(task: Task | null, signal: Signal, situation: Situation): Transition {
  if (signal.kind === "start") return task ? {} : start(signal);
  if (!task) throw new Error(`The signal ${signal.kind} needs a task.`);
  const { phase, epic } = task;
  const when = (allowed: boolean, transition: Transition) =>
    allowed ? transition : { declined: wrongPhase(signal.kind, phase) };
  switch (signal.kind) {
    case "approve":
      return approve(task, signal, situation);
    case "revise":
      return when(phase !== "publishing", revise(task, signal.feedback));
    case "answer":
      return when(phase === "needs_answers", answer(task, signal));
    case "run":
      if (signal.target && isBaseSettled(task)) return { declined: BASE_IS_SET };
      return when(phase !== "publishing", {
        facts: choiceOf(signal.target),
        effect: { kind: "plan", recipe: signal.recipe, target: signal.target },
      });
    case "base_moved": {
      const { proposal, unpublished } = task;
      return proposal && unpublished
        ? { effect: { kind: "code", proposal, rebase: unpublished.commit } }
        : {};
    }
    case "split":
      return when(canSplit(task), { effect: { kind: "plan", split: true } });
    case "follow_up":
      return followUp(task, signal.requests, situation);
    case "cancel":
      return when(canCancel(task), { facts: [{ type: "task_cancelled", by: signal.by }] });
    case "retry":
      return when(canRetry(task), goOn(task, situation));
    case "pause":
      return epic ? switchCampaign(epic, "pause") : { declined: NO_CAMPAIGN };
    case "resume":
      return epic ? switchCampaign(epic, "resume") : when(canResume(task), goOn(task, situation, true));
    case "take_up":
      if (phase === "needs_answers") return {};
      if (phase === "awaiting_approval") return { facts: changedProposal(task, signal.config) };
      // After a crash the task first pauses, so that a person hears of a call in flight before it is made again.
      return goOn(task, situation, phase === "paused");
    case "step_ended":
      return afterStep(task, signal.result, situation);
    case "work":
      return startCampaign(task, signal.scope, situation);
    case "epic_observed":
      return { facts: campaignTurn(task, signal, situation) };
    case "campaign_held":
      return { facts: holdCampaign(task, signal) };
  }
}

export function canRetry({ phase, pull, offer }: Task): boolean {
  if (phase === "in_review") return (pull ?? offer)?.passed === false;
  return ["needs_answers", "outdated", "stopped", "cancelled"].includes(phase);
}

export function canSplit(task: Task): boolean {
  return (
    !task.epic && !task.pull && !task.target?.direct && (canRetry(task) || task.phase === "awaiting_approval")
  );
}

function canCancel({ phase }: Task): boolean {
  return ["planning", "needs_answers", "awaiting_approval", "working", "paused"].includes(phase);
}

function canResume({ phase, checkpoint }: Task): boolean {
  return phase === "paused" || (phase === "stopped" && checkpoint !== null);
}

function start({ by, cause, recipe, split, target, feedback }: SignalOf<"start">): Transition {
  return {
    facts: [{ type: "task_opened", by, cause, recipe }, ...choiceOf(target)],
    effect: { kind: "plan", recipe, split, target, feedback },
  };
}

function choiceOf(target: Target | null | undefined): Fact[] {
  return target ? [{ type: "branch_chosen", ...target }] : [];
}

function approve(task: Task, { by, objection }: SignalOf<"approve">, situation: Situation): Transition {
  const { phase, proposal, epic } = task;
  if (phase !== "awaiting_approval") return { declined: wrongPhase("approve", phase) };
  if (situation.issueEdited) {
    return { facts: [{ type: "issue_changed" }], declined: wrongPhase("approve", "outdated") };
  }
  if (objection) return { declined: objection };
  if (!proposal) return { facts: epic?.offer ? approveEpic(epic, epic.offer, by) : [] };
  const clash = clashWithSibling(proposal.plan, situation.epicPart);
  return clash ? { declined: clash } : { effect: { kind: "code", proposal, approvedBy: by } };
}

function revise({ phase, epic, questions }: Task, text: string): Transition {
  const asked = phase === "needs_answers" && !epic ? questions?.list : null;
  const feedback = asked ? `Questions: ${asked.join(" ")}\nAnswers: ${text}` : text;
  return { effect: { kind: "plan", feedback: text.trim() ? [feedback] : [] } };
}

function answer(task: Task, { text, feedback }: SignalOf<"answer">): Transition {
  const questions = task.epic?.questionnaire?.questions;
  if (!questions) return text ? revise(task, text) : { declined: missingText("/orch answer <answers>") };
  const answers = readAnswers(questions, text);
  return { effect: { kind: "plan", answers, feedback: feedback?.trim() ? [feedback] : [] } };
}

/** A request that comes while Orch is working starts that work again, with both in mind. */
function followUp(task: Task, requests: readonly FollowUpRequest[], { issueEdited }: Situation): Transition {
  const { pull, approval, proposal, phase } = task;
  if (approval && issueEdited) return { declined: wrongPhase("revise", "outdated") };
  if (!pull || !approval || !proposal || phase === "publishing") {
    return { declined: wrongPhase("revise", phase) };
  }
  const followUps = requests.map((it) => ({ ...it, text: redact(it.text).slice(0, MAX_REQUEST_CHARACTERS) }));
  return {
    facts: followUps.map((it) => ({ type: "follow_up_requested", ...it })),
    effect: { kind: "code", proposal, followUps },
  };
}

/** Goes on from wherever the task stopped, and repeats no more than it must. */
function goOn(task: Task, { issueEdited }: Situation, resume = false): Transition {
  const { approval, proposal, epic, unpublished } = task;
  if (!approval || issueEdited) return { effect: { kind: "plan" } };
  if (epic || unpublished) return { facts: [{ type: "work_resumed" }] };
  return { effect: proposal ? { kind: "code", proposal, resume } : { kind: "plan" } };
}
