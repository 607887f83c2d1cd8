import type { Contract } from "../protocol/contract.ts";
import { allPassed } from "../protocol/gate.ts";
import type { Plan } from "../protocol/plan.ts";
import type { Problem } from "../protocol/problem.ts";
import type { Attempt } from "../protocol/result.ts";
import type { ModelCall } from "../protocol/usage.ts";
import { attemptName, confidenceSum, costLine, gatesTable, scorecardTable, testEvidence } from "./gates.ts";
import { blocks, code, link, plainLine, section, table, text } from "./markdown.ts";

/** A judged patch, as the pull request and its checks present it. */
export interface PatchReport {
  issue: number;
  plan: Plan;
  contract: Contract;
  approvedBy: string;
  attempt: Attempt;
  /** Why the worker gave up, if it did. */
  stop: Problem | null;
  calls: readonly ModelCall[];
  ledger: { head: string; url: string };
}

export function pullTitle(plan: Plan): string {
  return plainLine(plan.brief.goal.replace(/\.$/, ""), 100);
}

export function commitMessage(plan: Plan, issue: number, attempt: Attempt): string {
  return `${pullTitle(plan)}\n\nAttempt ${attemptName(attempt)} at #${issue}.`;
}

export function provenance({ approvedBy, attempt, ledger }: PatchReport): string {
  return `Attempt ${attemptName(attempt)}, under the plan that ${code(approvedBy)} approved. ${link("Ledger", ledger.url)} head: ${code(ledger.head)}`;
}

export function pullBody(report: PatchReport): string {
  const { attempt, stop } = report;
  return blocks(
    `Closes #${report.issue}`,
    !allPassed(attempt.gates) && `**Not ready: the gates still fail.** ${text(stop?.message ?? "")}`,
    provenance(report),
    `**Cost:** ${costLine(report.calls)}`,
    section("Criteria", criteriaTable(report)),
    attempt.tests && section("Tests", testEvidence(attempt.tests)),
    section("Gates", gatesTable(attempt.gates)),
    section(
      "Confidence",
      attempt.confidence ? confidenceSum(attempt.confidence) : "Not computed, since an earlier gate failed.",
    ),
    attempt.scorecard && section("Review, a model's opinion", scorecardTable(attempt.scorecard)),
  );
}

function criteriaTable({ contract, attempt }: PatchReport): string {
  const rows = contract.criteria.map((criterion) => {
    const review = attempt.scorecard?.criteria.find(({ id }) => id === criterion.id);
    const evidence = (review?.evidence ?? []).map(({ kind, name }) =>
      kind === "test" ? `test ${code(name)}` : `the change to ${code(name)}`,
    );
    return [
      `${text(criterion.id)}: ${text(criterion.text)}`,
      review ? (review.met ? "yes" : "**no**") : "not reviewed",
      evidence.join("; ") || "none",
    ];
  });
  return table(["Criterion", "Met", "Evidence"], rows);
}
