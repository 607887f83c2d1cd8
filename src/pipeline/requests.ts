// The facts that start steps and propose plans. Pure: every front end decides through these.
import type { Config } from "../config/schema.ts";
import type { Fact, FactOf } from "../ledger/facts.ts";
import { nextSequence, type Proposal, type Task } from "../ledger/task.ts";
import { compileContract } from "./plan/contract.ts";
import type { Commands } from "../protocol/contract.ts";
import { hashOf } from "../protocol/hash.ts";
import { PROTOCOL_VERSION, type IssueText, type Remark } from "../protocol/pack.ts";
import type { Plan } from "../protocol/plan.ts";
import { redactDeep } from "../protocol/redact.ts";

/** What a step starts from. */
export interface Setting {
  base: string;
  config: string;
  issue: IssueText;
  discussion: readonly Remark[];
}

export function issueHash({ title, body }: IssueText): string {
  return hashOf({ title, body });
}

function common({ base, config, issue: { title, body }, discussion }: Setting, feedback: readonly string[]) {
  const words = redactDeep({ issue: { title, body }, discussion: [...discussion], feedback: [...feedback] });
  return { version: PROTOCOL_VERSION, base, config, ...words } as const;
}

export function requestPlan(task: Task | null, setting: Setting, feedback: readonly string[] = []): Fact {
  const pack = {
    ...common(setting, [...(task?.feedback ?? []), ...feedback]),
    kind: "plan",
    previous: task?.proposal?.plan ?? null,
  } as const;
  return { type: "step_requested", pack, issue_hash: issueHash(setting.issue) };
}

/** With a `head`, the work goes on from that commit. */
export function requestCode(
  task: Task,
  { plan, contract, revision }: Proposal,
  setting: Setting,
  { head, feedback }: { head: string | null; feedback: readonly string[] },
): Fact {
  const work = { ...common(setting, feedback), plan, contract, revision, sequence: nextSequence(task) };
  const pack = head ? ({ ...work, kind: "rework", head } as const) : ({ ...work, kind: "code" } as const);
  return { type: "step_requested", pack, issue_hash: issueHash(setting.issue) };
}

export function propose(
  plan: Plan,
  detected: Commands,
  config: Config,
  issue_hash: string,
): FactOf<"plan_proposed"> {
  const contract = compileContract(plan, config, detected);
  return { type: "plan_proposed", plan, contract, detected, hash: hashOf({ plan, contract, issue_hash }) };
}
