// The facts that start steps and propose plans.
import type { Config } from "../config/schema.ts";
import type { Fact, FactOf } from "../ledger/facts.ts";
import { nextSequence, type Proposal, type Task } from "../ledger/task.ts";
import type { Challenge } from "../protocol/challenge.ts";
import { hashOf } from "../protocol/hash.ts";
import {
  PROTOCOL_VERSION,
  type IssueText,
  type Remark,
  type ReworkPack,
  type StepPack,
} from "../protocol/pack.ts";
import type { RecipeChoice } from "../protocol/recipe.ts";
import { redactDeep } from "../protocol/redact.ts";
import { contractOf, type PlanOutcome } from "./plan/contract.ts";

/** The commit that work starts from, and where that is if it is not on the default branch. */
export type Base = Pick<StepPack, "base" | "branch" | "config_commit">;

/** What a step starts from. */
export interface StepInputs extends Base {
  config: string;
  issue: IssueText;
  discussion: readonly Remark[];
  reporterComments?: readonly string[];
  labels?: readonly string[];
  /** A recipe that a person has just named. */
  recipe?: RecipeChoice | null;
  /** A person has just said to go on although the tests cannot run on the base. */
  anyway?: boolean | undefined;
}

export function issueHash({ title, body }: IssueText): string {
  return hashOf({ title, body });
}

export function request({ issue }: StepInputs, pack: StepPack): Fact {
  return { type: "step_requested", pack, issue_hash: issueHash(issue) };
}

/** What every kind of pack holds. */
export function packOf(
  {
    base,
    branch,
    config_commit,
    config,
    issue: { title, body },
    discussion,
    reporterComments = [],
  }: StepInputs,
  feedback: readonly string[] = [],
) {
  const words = redactDeep({
    issue: { title, body },
    discussion: [...discussion],
    feedback: [...feedback],
    ...(reporterComments.length > 0 && { reporter_comments: [...reporterComments] }),
  });
  const place = { base, ...(branch && { branch }), ...(config_commit && { config_commit }) };
  return { version: PROTOCOL_VERSION, ...place, config, ...words } as const;
}

function plannedPackOf(task: Task | null, inputs: StepInputs, feedback: readonly string[]) {
  const recipe = redactDeep(inputs.recipe ?? task?.recipe ?? null);
  const last = task?.step?.pack;
  // Whoever said so once is not asked again for the same task.
  const anyway = inputs.anyway || (last && "anyway" in last && last.anyway);
  return {
    ...packOf(inputs, feedback),
    recipe,
    labels: [...(inputs.labels ?? [])],
    ...(anyway && { anyway }),
  };
}

export function requestPlan(task: Task | null, inputs: StepInputs, feedback: readonly string[] = []): Fact {
  return request(inputs, {
    ...plannedPackOf(task, inputs, [...(task?.feedback ?? []), ...feedback]),
    kind: "plan",
    previous: task?.proposal?.plan ?? null,
  });
}

interface Coding extends Pick<ReworkPack, "catch_up"> {
  /** The commit that the work goes on from, if there is one. */
  head: string | null;
  feedback: readonly string[];
  resume?: boolean;
}

export function requestCode(
  task: Task,
  { plan, contract, revision }: Proposal,
  inputs: StepInputs,
  { head, catch_up, feedback, resume = false }: Coding,
): Fact {
  const progress = { sequence: nextSequence(task), checkpoint: task.checkpoint, resume };
  const work = {
    ...plannedPackOf(task, inputs, feedback),
    plan,
    contract,
    revision,
    ...progress,
    ...challengesOf(task, revision),
  };
  return request(
    inputs,
    head ? { ...work, kind: "rework", head, ...(catch_up && { catch_up }) } : { ...work, kind: "code" },
  );
}

/** The challenges that later work under this plan must face too. */
export function challengesOf(task: Task | null, revision: number): { challenges?: Challenge[] } {
  const { challenges } = task?.attempts.findLast((it) => it.revision === revision && it.challenges) ?? {};
  return challenges ? { challenges } : {};
}

export function propose(outcome: PlanOutcome, config: Config, issue_hash: string): FactOf<"plan_proposed"> {
  const { plan, detected } = outcome;
  const contract = contractOf(outcome, config);
  return { type: "plan_proposed", plan, contract, detected, hash: hashOf({ plan, contract, issue_hash }) };
}

/** The same plan under `config`. Its hash differs if that config gives it another contract. */
export function proposeAgain(
  proposal: Proposal,
  config: Config,
  issue_hash: string,
): FactOf<"plan_proposed"> {
  // What else the planning step found stands in the contract, under the name that it had in the outcome.
  return propose({ ...proposal.contract, ...proposal }, config, issue_hash);
}
