// Why a run or its result cannot be trusted. Pure: each check gives the reason, or null.
import type { Step } from "../../ledger/task.ts";
import { allPassed, GATES, STATIC_GATES, type GateName } from "../../protocol/gate.ts";
import { hashOf } from "../../protocol/hash.ts";
import type { CodePack, ReworkPack } from "../../protocol/pack.ts";
import { demandsProof } from "../../protocol/plan.ts";
import type { Attempt, StepResult } from "../../protocol/result.ts";
import { runTitle, WORKFLOW_PATH } from "../../protocol/workflow.ts";
import type { Remote } from "../github/remote.ts";
import type { Run } from "../github/runs.ts";

/** All but the patch goes into the ledger. */
const MAX_REPORT_CHARACTERS = 2_000_000;

type Origin = Pick<Remote, "id" | "defaultBranch" | "botLogin">;

export function doubtAboutRun(run: Run, task: string, step: Step, origin: Origin): string | null {
  if (run.workflowPath !== WORKFLOW_PATH) return `the run was not of ${WORKFLOW_PATH}`;
  if (run.event !== "workflow_dispatch" || run.actor !== origin.botLogin) return "Orch did not start the run";
  if (run.title !== runTitle(task, step.id)) return "the run's name is not that of this step";
  if (run.repositoryId !== origin.id || run.branch !== origin.defaultBranch) {
    return "the run was not on this repository's default branch";
  }
  if ((run.attempt ?? 1) !== 1) return "someone ran the job again";
  return null;
}

export function doubtAboutResult(result: StepResult, { id, pack }: Step, completeAt: number): string | null {
  const { outcome, attempts } = result;
  if (result.step !== id) return "it answers another step";
  const report = { ...result, outcome: outcome.kind === "patch" ? outcome.stop : outcome };
  if (JSON.stringify(report).length > MAX_REPORT_CHARACTERS) return "its report is too long for the ledger";

  if (pack.kind === "plan") {
    const fits = ["plan", "questions", "problem"].includes(outcome.kind) && attempts.length === 0;
    return fits ? null : "it holds code, where a plan was asked for";
  }
  if (outcome.kind === "plan" || outcome.kind === "questions")
    return "it holds a plan, where code was asked for";
  if (attempts.some((it, index) => it.revision !== pack.revision || it.sequence !== pack.sequence + index)) {
    return "its attempts are not numbered from where the task stood";
  }
  if (outcome.kind !== "patch") return null;

  const last = attempts.at(-1);
  if (outcome.contract_hash !== hashOf(pack.contract))
    return "it was made under another contract than the approved one";
  if (!last) return "it reports no attempt";
  if (outcome.data && outcome.data.tree !== last.tree)
    return "its patch is not the one that the gates judged";
  return doubtAboutGates(last, pack, completeAt);
}

function doubtAboutGates(
  attempt: Attempt,
  { contract }: CodePack | ReworkPack,
  completeAt: number,
): string | null {
  const names = attempt.gates.map((gate) => gate.name);
  if (new Set(names).size < names.length || names.includes("verdict")) return "it reports a gate twice";
  const missing = GATES.find((name) => !names.includes(name));
  if (missing) return `it does not report the gate ${missing}`;
  if (!allPassed(attempt.gates)) return null;

  const due: GateName[] = [...STATIC_GATES, "review_scorecard_valid", "review_decision_threshold_met"];
  if (contract.commands.lint !== null) due.push("lint_passed");
  if (contract.commands.test !== null) due.push("required_tests_executed", "required_tests_passed");
  if (demandsProof(contract.type)) due.push("fix_proven");
  const skipped = attempt.gates.find(
    ({ name, status }) => status === "skipped" && due.some((it) => it === name),
  );
  if (skipped) return `it skipped the gate ${skipped.name}, which the contract demands`;
  if ((attempt.confidence?.score ?? -1) < completeAt)
    return "its confidence is below the threshold that it claims to meet";
  return null;
}
