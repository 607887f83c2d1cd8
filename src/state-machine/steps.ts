// The next step of a task, once an adapter has read what it starts from.
import { parseConfig } from "../config/parse.ts";
import { CONFIG_PATH, type Config } from "../config/schema.ts";
import { stopped, type Fact } from "../ledger/facts.ts";
import { openFollowUps, type FollowUp, type Task } from "../ledger/task.ts";
import { requestSplit } from "../pipeline/epic/requests.ts";
import { proposeAgain, requestCode, requestPlan, type Base, type StepInputs } from "../pipeline/requests.ts";
import type { ReworkPack } from "../protocol/pack.ts";
import type { Problem } from "../protocol/problem.ts";
import { CONTRACT_CHANGED } from "./problems.ts";
import type { CodeEffect, PlanEffect, Transition } from "./signals.ts";

/** Today's config and issue, and where work would start. With a `head`, it goes on from that commit. */
export interface CodingInputs extends Pick<StepInputs, "config" | "issue"> {
  start: (Base & Pick<ReworkPack, "catch_up"> & { head: string | null }) | { obstacle: Problem };
}

export function startPlanning(task: Task | null, effect: PlanEffect, inputs: StepInputs): Transition {
  const { split, recipe, feedback } = effect;
  if (split || task?.epic) return { facts: [requestSplit(task, inputs, effect)] };
  return { facts: [requestPlan(task, { ...inputs, recipe }, feedback)] };
}

/** The plan again, if `config` compiles it to another contract than the one that was shown. */
export function changedProposal({ proposal, step }: Task, config: Config): Fact[] {
  const current = proposal && step && proposeAgain(proposal, config, step.issueHash);
  return !current || current.hash === proposal.hash ? [] : [current];
}

export function startCoding(
  task: Task,
  { proposal, approvedBy, followUps = [], resume }: CodeEffect,
  { config, issue, start }: CodingInputs,
  anyway: boolean | undefined,
): Transition {
  const pack = task.step?.pack;
  // The config that let a plan go ahead unasked may have been changed while it was being made.
  if (approvedBy === CONFIG_PATH && config !== pack?.config) return {};
  const changed = changedProposal(task, parseConfig(config));
  if (changed.length > 0) return { facts: changed, ...(approvedBy && { declined: CONTRACT_CHANGED }) };
  const approval: Fact[] = approvedBy ? [{ type: "plan_approved", by: approvedBy, hash: proposal.hash }] : [];
  if ("obstacle" in start) return { facts: [...approval, stopped(start.obstacle)] };

  // The labels that were there to see with the plan: a later one must not choose another worker.
  const { discussion = [], labels = [] } = pack && "labels" in pack ? pack : {};
  const { head, catch_up, ...base } = start;
  const inputs = { ...base, config, issue, discussion, labels, anyway };
  // With no feedback, a merge that passes the gates needs no coder.
  const asksMore = [...openFollowUps(task), ...followUps].some(({ source }) => source !== "update");
  const last = task.checkpoint && followUps.length === 0 ? task.approvedWork : null;
  // A checkpoint belongs to one piece of work on one commit, so that is what goes on.
  const coding =
    last && head === (last.kind === "rework" ? last.head : null)
      ? requestCode(
          task,
          proposal,
          { ...inputs, base: last.base },
          { head, catch_up, feedback: last.feedback, resume },
        )
      : requestCode({ ...task, checkpoint: null }, proposal, inputs, {
          head,
          catch_up,
          feedback: catch_up && !asksMore ? [] : feedbackFor(task, followUps),
        });
  return { facts: [...approval, coding] };
}

/** What the coder must know beyond the plan: earlier decisions, what is asked now, and what failed last. */
function feedbackFor(task: Task, fresh: readonly FollowUp[]): string[] {
  const told = ({ by, source, text }: FollowUp) =>
    source === "ci" ? text : `${by} asks on the pull request: ${text}`;
  const done = task.followUps.slice(0, task.pull?.followUps ?? 0);
  // The worker itself tells the coder what a merge has left to do.
  const open = [...openFollowUps(task), ...fresh].filter(({ source }) => source !== "update");
  const failed = task.attempts.at(-1)?.gates.filter(({ status }) => status === "fail") ?? [];
  return [
    ...task.feedback.map((text) => `An earlier decision on the plan, which still holds: ${text}`),
    ...done
      .filter(({ source }) => source === "comment" || source === "review")
      .map((it) => `Already done, and to be kept: ${told(it)}`),
    ...open.map(told),
    ...failed.map(({ name, reason }) => `An earlier attempt failed the gate ${name}: ${reason}`),
  ];
}
