import type { Contract } from "../protocol/contract.ts";
import { allPassed } from "../protocol/gate.ts";
import type { Plan } from "../protocol/plan.ts";
import type { Problem } from "../protocol/problem.ts";
import type { Effect } from "../protocol/recipe.ts";
import type { Attempt } from "../protocol/result.ts";
import type { ModelCall } from "../protocol/usage.ts";
import { attemptName, confidenceSum, costLine, gatesTable, scorecardTable, testEvidence } from "./gates.ts";
import { blocks, code, link, plainLine, prose, section, table, text } from "./markdown.ts";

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
  ledger: LedgerLink;
  /** What the recipe asked for. */
  effects: readonly Effect[];
  /** Whether it is published with `GITHUB_TOKEN`, whose pull requests start no CI by themselves. */
  byJobToken: boolean;
}

export interface LedgerLink {
  head: string;
  url: string;
}

const CI_WAITS =
  "**Your own CI will not start by itself** on this pull request, because `GITHUB_TOKEN` opened it. Approve its workflow runs below, or give Orch an App's token.";

export function pullWishes(effects: readonly Effect[]) {
  return effects.findLast((effect) => effect.kind === "open_pr");
}

export function pullTitle(plan: Plan, effects: readonly Effect[]): string {
  return plainLine(pullWishes(effects)?.title?.trim() || plan.brief.goal.replace(/\.$/, ""), 100);
}

export function commitMessage(
  plan: Plan,
  effects: readonly Effect[],
  issue: number,
  attempt: Attempt,
): string {
  const wished = effects.findLast((effect) => effect.kind === "apply")?.message?.trim();
  return `${wished ? plainLine(wished, 100) : pullTitle(plan, effects)}\n\nAttempt ${attemptName(attempt)} at #${issue}.`;
}

export function ledgerLine({ head, url }: LedgerLink): string {
  return `${link("Ledger", url)} head: ${code(head)}`;
}

export function provenance({ approvedBy, attempt, ledger }: PatchReport): string {
  return `Attempt ${attemptName(attempt)}, under the plan that ${code(approvedBy)} approved. ${ledgerLine(ledger)}`;
}

export function pullBody(report: PatchReport): string {
  const { attempt, stop } = report;
  return blocks(
    `Closes #${report.issue}`,
    !allPassed(attempt.gates) && `**Not ready: the gates still fail.** ${text(stop?.message ?? "")}`,
    report.byJobToken && CI_WAITS,
    provenance(report),
    `**Cost:** ${costLine(report.calls)}`,
    section("Criteria", criteriaTable(report)),
    attempt.tests && section("Tests", testEvidence(attempt.tests)),
    section("Gates", gatesTable(attempt.gates)),
    section(
      "Confidence",
      attempt.confidence ? confidenceSum(attempt.confidence) : "Not computed, since an earlier gate failed.",
    ),
    section("From the recipe", prose(pullWishes(report.effects)?.body ?? "")),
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
