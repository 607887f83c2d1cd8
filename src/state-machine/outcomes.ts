// What follows from a worker's result.
import { parseConfig } from "../config/parse.ts";
import { CONFIG_PATH, type Config } from "../config/schema.ts";
import { stopped, type Fact } from "../ledger/facts.ts";
import { effectsFor, runningStep, type Proposal, type Step, type Task } from "../ledger/task.ts";
import { passedStaticGates } from "../pipeline/code/retry-policy.ts";
import { breakdownFaults } from "../pipeline/epic/faults.ts";
import { finishedOf } from "../pipeline/epic/requests.ts";
import { tierOf } from "../pipeline/plan/tier.ts";
import { propose } from "../pipeline/requests.ts";
import { allPassed } from "../protocol/gate.ts";
import { hashOf } from "../protocol/hash.ts";
import { isCoding } from "../protocol/pack.ts";
import type { Checkpoint } from "../protocol/recipe.ts";
import { CUT_SHORT } from "../protocol/workflow.ts";
import { clashWithSibling, staysInside } from "./epic.ts";
import { badBreakdown, notFitToPush, staticGateFailed, tooLarge } from "./problems.ts";
import type { SignalOf, Situation, Transition } from "./signals.ts";

type Result = SignalOf<"step_ended">["result"];

export function afterStep(task: Task, result: Result, situation: Situation): Transition {
  const step = runningStep(task);
  if (!step) return {};
  const { outcome, attempts, calls, checkpoint } = result;
  const isNew = checkpoint && hashOf(checkpoint) !== hashOf(task.checkpoint);
  const saved: Fact[] = isNew ? [{ type: "checkpoint_saved", checkpoint: worthKeeping(checkpoint) }] : [];
  // Such a worker has not said what it spent, so its step does not count as finished.
  if (outcome.kind === "problem" && outcome.problem.code === CUT_SHORT.code) {
    return { facts: [...saved, stopped(CUT_SHORT)] };
  }
  const { facts = [], effect } = consequencesOf(task, step, result, situation);
  return { facts: [{ type: "step_finished", step: step.id, attempts, calls }, ...saved, ...facts], effect };
}

/** Nothing resumes from a finished recipe, so its files would only weigh on the ledger. */
function worthKeeping(checkpoint: Checkpoint): Checkpoint {
  return checkpoint.finished ? { ...checkpoint, edits: [] } : checkpoint;
}

function consequencesOf(task: Task, step: Step, result: Result, situation: Situation): Transition {
  const { outcome, attempts, checkpoint } = result;
  const { pack, issueHash: issue_hash } = step;
  const { place } = situation;
  if (outcome.kind === "problem") return { facts: [stopped(outcome.problem)] };
  if (outcome.kind === "acceptance") {
    return { facts: [{ type: "criteria_checked", acceptance: outcome.acceptance }] };
  }
  // Any other side task only reports, and does that from the result itself.
  if (task.kind !== "issue") return {};
  switch (outcome.kind) {
    case "questions":
      return { facts: [{ type: "questions_asked", questions: outcome.questions }] };
    case "questionnaire":
      return { facts: [{ type: "epic_questioned", questions: outcome.questions }] };
    case "paused":
      return { facts: [{ type: "work_paused", goal: outcome.goal }] };
    case "scope_request":
      return { effect: { kind: "plan", feedback: [scopeFeedback(outcome)] } };
    case "too_large":
      // A local epic has commands of its own, so it starts only when a person asks for one.
      if (task.pull || task.target?.direct || place === "local")
        return { facts: [stopped(tooLarge(outcome.why, place))] };
      return { effect: { kind: "plan", split: true, why: outcome.why } };
    case "plan": {
      const config = parseConfig(pack.config);
      const proposed = propose(outcome, config, issue_hash);
      const proposal = { ...proposed, revision: 0 };
      // Only a first plan goes ahead unasked: a later one follows a person's objection, or widens the scope.
      // A person's branch gets nothing unasked.
      if (task.proposal || task.target?.direct || !goesAheadUnasked(proposal, config, situation))
        return { facts: [proposed] };
      return { facts: [proposed], effect: { kind: "code", proposal, approvedBy: CONFIG_PATH } };
    }
    case "breakdown": {
      const { breakdown } = outcome;
      const { limits, paths } = parseConfig(pack.config);
      const previous = task.epic?.approved?.breakdown ?? null;
      const faults = breakdownFaults(breakdown, { previous, finished: finishedOf(task.epic), limits, paths });
      if (faults.length > 0) return { facts: [stopped(badBreakdown(faults, place))] };
      return { facts: [{ type: "epic_proposed", breakdown, hash: hashOf({ breakdown, issue_hash }) }] };
    }
    case "patch": {
      const attempt = attempts.at(-1);
      // A failing patch is worth a draft of its own, and is no gift to someone else's branch.
      if (task.target?.direct && !(attempt && allPassed(attempt.gates))) {
        return {
          facts: [{ type: "checkpoint_saved", checkpoint: null }, stopped(notFitToPush(outcome.stop))],
        };
      }
      if (isCoding(pack) && attempt && outcome.data && passedStaticGates(attempt)) {
        const recipeEffects = effectsFor(task, pack, checkpoint);
        return { effect: { kind: "commit", pack, patch: outcome.data, attempt, recipeEffects } };
      }
      const problem = staticGateFailed(outcome.stop, place);
      return { facts: [{ type: "checkpoint_saved", checkpoint: null }, stopped(problem)] };
    }
    default:
      throw new Error(`A task of the kind issue has no use for the outcome ${outcome.kind}.`);
  }
}

/** Tells the planner why the coder asked for a wider scope. */
export function scopeFeedback({ files, why }: { files: readonly string[]; why: string }): string {
  return `The coder could not finish without changing ${files.join(", ")}: ${why}`;
}

function goesAheadUnasked(
  { plan, contract }: Proposal,
  config: Config,
  { place, epicPart }: Situation,
): boolean {
  // Only a person may excuse red tests.
  const excusesTests = contract.already_failing?.some(({ needs_approval }) => needs_approval);
  if (excusesTests || clashWithSibling(plan, epicPart)) return false;
  // `orch plan` must start no work, and whoever types `orch run` has `--yes`.
  if (place === "github" && config.approval.tier2 === "auto" && tierOf(plan).tier === 2) return true;
  return config.epics.auto_approve && !!epicPart?.node && staysInside(plan, epicPart.node);
}
