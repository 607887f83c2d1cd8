import { allPassed, isFailure, type Finding, type GateResult } from "../protocol/gate.ts";
import { fit } from "./fit.ts";
import { confidenceSum, findingsList, gatesTable, scorecardTable, testEvidence } from "./gates.ts";
import { blocks, codeBlock, count, defuse, plainLine, section, text } from "./markdown.ts";
import { provenance, type PatchReport } from "./pull.ts";

const VERDICT_CHECK = "orch/verdict";
const MAX_SUMMARY_BYTES = 65_535;

/** GitHub lets `skipped` satisfy a required check, so a gate that could not run must be a `failure`. */
const CONCLUSIONS = { pass: "success", skipped: "skipped", fail: "failure", blocked: "failure" } as const;

export interface Check {
  name: string;
  conclusion: (typeof CONCLUSIONS)[GateResult["status"]];
  title: string;
  summary: string;
  /** Plain text: GitHub renders no Markdown in annotations. */
  annotations: (Finding & { path: string })[];
}

/** A check for each gate, then the verdict. */
export function checksOf(report: PatchReport): Check[] {
  const checks = [...report.attempt.gates.map((gate) => gateCheck(gate, report)), verdictCheck(report)];
  return checks.map((check) => ({
    ...check,
    title: plainLine(check.title, 140),
    summary: fit(check.summary, MAX_SUMMARY_BYTES, report.ledger.url),
  }));
}

function gateCheck(gate: GateResult, report: PatchReport): Check {
  return {
    name: `orch/${gate.name}`,
    conclusion: CONCLUSIONS[gate.status],
    title: gate.reason || gate.status,
    summary: blocks(text(gate.reason) || gate.status, findingsList(gate.findings), detailOf(gate, report)),
    annotations: gate.findings.flatMap(({ path, message, ...rest }) =>
      path ? [{ ...rest, path, message: defuse(message) }] : [],
    ),
  };
}

function detailOf(gate: GateResult, { attempt: { tests, scorecard, confidence } }: PatchReport) {
  switch (gate.name) {
    case "required_tests_passed":
      return tests && blocks(testEvidence(tests), tests.log_extract && codeBlock(tests.log_extract));
    case "review_scorecard_valid":
      return scorecard && scorecardTable(scorecard);
    case "review_decision_threshold_met":
      return confidence && section("Confidence", confidenceSum(confidence));
    default:
      return null;
  }
}

function verdictCheck(report: PatchReport): Check {
  const { gates, confidence } = report.attempt;
  const passed = allPassed(gates);
  return {
    name: VERDICT_CHECK,
    conclusion: passed ? "success" : "failure",
    title: passed
      ? `No gate failed${confidence ? `; confidence ${confidence.score.toFixed(2)}` : ""}`
      : `${count(gates.filter(isFailure).length, "gate")} failed or could not run`,
    summary: blocks(provenance(report), gatesTable(gates)),
    annotations: [],
  };
}
