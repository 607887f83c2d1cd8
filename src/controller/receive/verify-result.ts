// Why a run or its result cannot be trusted. Pure: each check gives the reason, or null.
import { faultInResults } from "../../config/gates.ts";
import type { Config } from "../../config/schema.ts";
import type { Remote } from "../../github/remote.ts";
import type { WorkflowRun } from "../../github/runs.ts";
import type { Step } from "../../ledger/task.ts";
import { allPassed } from "../../protocol/gate.ts";
import { hashOf } from "../../protocol/hash.ts";
import { isCoding, type StepPack } from "../../protocol/pack.ts";
import type { Outcome, StepResult } from "../../protocol/result.ts";
import { runTitle, WORKFLOW_PATH } from "../../protocol/workflow.ts";

/** All but the patch goes into the ledger. */
const MAX_REPORT_CHARACTERS = 2_000_000;

type Origin = Pick<Remote, "id" | "defaultBranch" | "botLogin">;

export function doubtAboutRun(run: WorkflowRun, task: string, step: Step, origin: Origin): string | null {
  if (run.workflowPath !== WORKFLOW_PATH) return `the run was not of ${WORKFLOW_PATH}`;
  if (run.event !== "workflow_dispatch" || run.actor !== origin.botLogin) return "Orch did not start the run";
  if (run.title !== runTitle(task, step.id)) return "the run's name is not that of this step";
  if (run.repositoryId !== origin.id || run.branch !== origin.defaultBranch) {
    return "the run was not on this repository's default branch";
  }
  return null;
}

const OUTCOMES: Record<StepPack["kind"], readonly Outcome["kind"][]> = {
  plan: ["plan", "questions", "too_large"],
  code: ["patch", "scope_request", "paused"],
  rework: ["patch", "scope_request", "paused"],
  check: ["checked"],
  ask: ["answer"],
  split: ["breakdown", "questionnaire"],
  accept: ["acceptance"],
};

export function doubtAboutResult(result: StepResult, { id, pack }: Step, config: Config): string | null {
  const { outcome, attempts } = result;
  if (result.step !== id) return "it answers another step";
  const report = {
    attempts,
    calls: result.calls,
    outcome: outcome.kind === "patch" ? outcome.stop : outcome,
  };
  if (JSON.stringify(report).length > MAX_REPORT_CHARACTERS) return "its report is too long for the ledger";
  if (outcome.kind !== "problem" && !OUTCOMES[pack.kind].includes(outcome.kind)) {
    return `it answers a step of the kind ${pack.kind} with ${outcome.kind}`;
  }
  if (!isCoding(pack) && (result.checkpoint || attempts.length > (outcome.kind === "checked" ? 1 : 0))) {
    return "it reports work that was not asked for";
  }
  const { revision, sequence } = isCoding(pack) ? pack : { revision: 0, sequence: 0 };
  if (attempts.some((it, index) => it.revision !== revision || it.sequence !== sequence + index)) {
    return "its attempts are not numbered from where the task stood";
  }
  if (outcome.kind !== "patch" && outcome.kind !== "checked") return null;

  const last = attempts.at(-1);
  if (!last) return "it reports no attempt";
  const contract = isCoding(pack)
    ? pack.contract
    : pack.kind === "check"
      ? pack.approved?.contract
      : undefined;
  if (outcome.kind === "patch") {
    if (outcome.contract_hash !== hashOf(contract))
      return "it was made under another contract than the approved one";
    if (outcome.data && outcome.data.tree !== last.tree)
      return "its patch is not the one that the gates judged";
  }
  const fault = faultInResults(last.gates, config, contract);
  if (fault || !contract || !allPassed(last.gates)) return fault;
  const confident = (last.confidence?.score ?? -1) >= config.confidence.complete;
  return confident ? null : "its confidence is below the threshold that it claims to meet";
}
