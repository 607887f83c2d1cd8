import { CONFIG_PATH } from "../config/schema.ts";
import { isRed } from "../protocol/challenge.ts";
import type { Contract } from "../protocol/contract.ts";
import { allPassed } from "../protocol/gate.ts";
import type { Plan } from "../protocol/plan.ts";
import type { Problem } from "../protocol/problem.ts";
import type { Effect } from "../protocol/recipe.ts";
import type { Attempt } from "../protocol/result.ts";
import type { ModelCall } from "../protocol/usage.ts";
import { challengeText, whatWasShown } from "./evidence.ts";
import {
  attemptName,
  causesOfFailure,
  confidenceSum,
  costLine,
  failedGates,
  gatesTable,
  scorecardTable,
  testEvidence,
} from "./gates.ts";
import { blocks, bullets, code, folded, link, plainLine, prose, section, table, text } from "./markdown.ts";
import { AFTER_DRAFT } from "./stop.ts";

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

const MOST_WEAK_SPOTS = 10;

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
  return blocks(
    wished ? plainLine(wished, 100) : pullTitle(plan, effects),
    plan.cause &&
      plainLine(plan.cause, 500)
        .replace(/(.{1,72})(?: |$)/g, "$1\n")
        .trimEnd(),
    `Made by Orch for #${issue}, in attempt ${attemptName(attempt)}.`,
  );
}

export function ledgerLine({ head, url }: LedgerLink): string {
  return `Ledger head: ${code(head)} (${link("raw record, as JSON", url)})`;
}

/** What the verdict says before its gates. */
export function provenance(report: PatchReport): string {
  return blocks(whatWasShown(report.attempt, report), folded("Record", originOf(report)));
}

function originOf({ approvedBy, attempt, ledger }: PatchReport): string {
  const approver = approvedBy === CONFIG_PATH ? "The config" : code(approvedBy);
  return blocks(
    `This is attempt ${attemptName(attempt)}. ${approver} approved the plan.`,
    ledgerLine(ledger),
  );
}

/** The first screen is for the person who must decide. What failed is never folded. */
export function pullBody(report: PatchReport): string {
  const { attempt, plan, stop } = report;
  const { gates, tests, scorecard, confidence, challenges = [] } = attempt;
  const others = challenges.filter((challenge) => !isRed(challenge));
  return blocks(
    `Closes #${report.issue}`,
    !allPassed(gates) && `**Not ready to merge.** ${text(whyNotReady(stop, gates))}`,
    plan.cause && `**Cause:** ${text(plan.cause)}`,
    `**Change:** ${text(plan.brief.goal)}`,
    section("What was shown", whatWasShown(attempt, report)),
    section("What failed", failedGates(gates)),
    ...challenges.filter(isRed).map(challengeText),
    !allPassed(gates) && `**Next:** ${AFTER_DRAFT}`,
    section("Where to look hardest", bullets(weakSpots(report))),
    report.byJobToken && CI_WAITS,
    section("From the recipe", prose(pullWishes(report.effects)?.body ?? "")),
    folded("Criteria, as the reviewer sees them", criteriaTable(report)),
    folded("Tests and gates", blocks(tests && testEvidence(tests), gatesTable(gates))),
    folded(
      "The reviewer's opinion, and the score",
      blocks(
        scorecard && scorecardTable(scorecard),
        confidence && section("Confidence", confidenceSum(confidence)),
      ),
    ),
    folded("Cost and record", blocks(`**Cost:** ${costLine(report.calls)}`, originOf(report))),
    folded(`Challenges that do not fail (${others.length})`, blocks(...others.map(challengeText))),
  );
}

/** The gate's own reason stands under "What failed". */
function whyNotReady(stop: Problem | null, gates: Attempt["gates"]): string {
  return stop?.message.replace(causesOfFailure(gates)[0]?.reason ?? "", "") ?? "";
}

/** What no test vouches for, and what was decided without one. */
function weakSpots({ plan, approvedBy, attempt: { tests, challenges = [] } }: PatchReport): string[] {
  return [
    ...(approvedBy === CONFIG_PATH ? ["No person has approved the plan. The config let it go ahead."] : []),
    ...(plan.departures ?? []).map((it) => `It departs from the issue: ${text(it)}`),
    ...(plan.assumptions ?? []).map((it) => `It assumes: ${text(it)}`),
    ...(tests?.unguarded_hunks ?? []).map(
      ({ path, line }) => `No test notices if ${code(`${path}:${line}`)} is undone.`,
    ),
    ...(tests?.changed_expectations ?? []).map(
      (name) => `The test ${code(name)} expects something else than before.`,
    ),
    ...challenges.flatMap(({ claim, shows, ruling }) => {
      if (ruling?.withdrawn) return `The reviewer withdrew a test that fails: ${text(claim)}`;
      return shows === "old_fault"
        ? `The reviewer's test of this fails with and without the patch: ${text(claim)}`
        : [];
    }),
  ].slice(0, MOST_WEAK_SPOTS);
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
