import { withAbsentGates, type Finding, type GateResult } from "../protocol/gate.ts";
import type { Problem } from "../protocol/problem.ts";
import type { Attempt } from "../protocol/result.ts";
import { challengeText } from "./evidence.ts";
import { gateTitle } from "./gate-titles.ts";
import { confidenceSum, findingsList, scorecardTable, testEvidence } from "./gates.ts";
import { blocks, codeBlock, count, defuse, section, table, text } from "./markdown.ts";
import { problemText } from "./replies.ts";

export const VERDICT = "verdict";

/** A check's title starts with these words, which is how its state is read back from GitHub. */
export const TITLE_PREFIXES = { unjudged: "Not judged: ", waived: "Waived by " };

/** A gate that could not run has `failed`: GitHub lets a skipped or neutral check satisfy a requirement. */
export type CheckState = "passed" | "failed" | "skipped" | "waived" | "unjudged" | "pending";

/** What one gate, or the verdict, says of a commit. */
export interface Mark {
  gate: string;
  state: CheckState;
  /** Plain text. */
  title: string;
}

export interface Check extends Mark {
  summary: string;
  /** Plain text: GitHub renders no Markdown in annotations. */
  annotations: (Finding & { path: string })[];
}

const STATES = { pass: "passed", skipped: "skipped", fail: "failed", blocked: "failed" } as const;

const SIGNS: Record<CheckState, string> = {
  passed: "✓ pass",
  failed: "✗ **fail**",
  skipped: "– skipped",
  waived: "! **waived**",
  unjudged: "✗ **not judged**",
  pending: "✗ **not finished**",
};

export function plainCheck(mark: Mark, summary = text(mark.title)): Check {
  return { ...mark, summary, annotations: [] };
}

export function gateChecks(attempt: Attempt): Check[] {
  return withAbsentGates(attempt.gates).map((gate) => ({
    gate: gate.name,
    state: STATES[gate.status],
    title: gate.reason || gate.status,
    summary: blocks(text(gate.reason) || gate.status, ...detailOf(gate, attempt)),
    annotations: gate.findings.flatMap(({ path, message, ...rest }) =>
      path ? [{ ...rest, path, message: defuse(message) }] : [],
    ),
  }));
}

function detailOf(gate: GateResult, { tests, scorecard, confidence, challenges = [] }: Attempt) {
  const findings = findingsList(gate.findings);
  switch (gate.name) {
    case "challenge_survived":
      // Its findings only say this again, more briefly.
      return challenges.length > 0 ? challenges.map(challengeText) : [findings];
    case "required_tests_passed":
      return [findings, tests && testEvidence(tests), tests?.log_extract && codeBlock(tests.log_extract)];
    case "review_scorecard_valid":
      return [findings, scorecard && scorecardTable(scorecard)];
    case "review_decision_threshold_met":
      return [findings, confidence && section("Confidence", confidenceSum(confidence))];
    default:
      return [findings];
  }
}

export function isSettled({ state }: Mark): boolean {
  return state === "passed" || state === "skipped" || state === "waived";
}

/** The one place where a verdict is made. `provenance` is Markdown, and `shown` a few words on the evidence. */
export function verdictCheck(gates: readonly Mark[], provenance: string, shown?: string): Check {
  const failed = gates.filter((gate) => !isSettled(gate));
  const waived = gates.filter(({ state }) => state === "waived").map(({ gate }) => gate);
  const title = [
    failed.length > 0 && `${count(failed.length, "gate")} failed or could not run`,
    failed.length + waived.length === 0 && "No gate failed",
    waived.length > 0 && `${failed.length > 0 ? "waived" : "Passes only by a waiver"}: ${waived.join(", ")}`,
    failed.length === 0 && shown,
  ];
  const rows = gates.map(({ gate, state, title }) => [gateTitle(gate), SIGNS[state], text(title)]);
  return plainCheck(
    {
      gate: VERDICT,
      state: failed.length > 0 ? "failed" : "passed",
      title: title.filter(Boolean).join("; "),
    },
    blocks(provenance, table(["Gate", "Result", "Why"], rows)),
  );
}

export function unjudgedChecks(gates: readonly string[], why: string): Check[] {
  const title = TITLE_PREFIXES.unjudged + why;
  const summary = `${text(title)} A maintainer can comment \`/orch check\` on a pull request to run the gates.`;
  return [...gates, VERDICT].map((gate) => plainCheck({ gate, state: "unjudged", title }, summary));
}

export function faultChecks(gates: readonly string[], problem: Problem): Check[] {
  const summary = problemText({
    ...problem,
    next: problem.next.replace(/\/orch (retry|revise <feedback>)/, "/orch check"),
  });
  const title = `Could not run: ${problem.message}`;
  return [...gates, VERDICT].map((gate) => plainCheck({ gate, state: "failed", title }, summary));
}

export function waiverCheck(gate: string, by: string, reason: string, failure: string): Check {
  const title = `${TITLE_PREFIXES.waived}${by}: ${reason}`;
  return plainCheck(
    { gate, state: "waived", title },
    blocks(text(title), `The gate had said: ${text(failure)}`),
  );
}

export function pendingVerdict(waiting: Problem | null): Check {
  return plainCheck({
    gate: VERDICT,
    state: "pending",
    title: waiting ? `Waiting: ${waiting.message}` : "The gates are running.",
  });
}
