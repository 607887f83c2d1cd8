import { posix } from "node:path";
import { COVERAGE_GATE, type CoverageConfig } from "../../../config/gates.ts";
import type { FileChange } from "../../../protocol/change.ts";
import type { Finding, GateResult } from "../../../protocol/gate.ts";
import { additionsOf, introducing } from "../../patch/additions.ts";
import { textOf } from "../../patch/encoding.ts";
import { kindOf } from "../../patch/file-kind.ts";
import { addedLines, isInert, pathOf } from "../../patch/lines.ts";
import { findingAt, MOST_FINDINGS } from "../findings.ts";
import { counted, listed } from "../phrases.ts";
import { globMatcher } from "../scope/glob.ts";
import type { Measured } from "./measured.ts";

const EXEMPTION =
  /\b(?:istanbul|c8|v8) ignore\b|\bnode:coverage (?:ignore|disable)\b|\bpragma:? ?no ?cover\b|\b(?:LCOV|GCOVR|GRCOV)_EXCL_|\bcoverage\(off\)|\btarpaulin_include\b|:nocov:/gi;

export function coverageGate(
  status: GateResult["status"],
  reason: string,
  findings: Finding[] = [],
): GateResult {
  return { name: COVERAGE_GATE, status, reason, findings: findings.slice(0, MOST_FINDINGS) };
}

/** The changes whose new lines the tests must run. */
export function changesToCover(changes: readonly FileChange[], { ignore }: CoverageConfig): FileChange[] {
  const isIgnored = globMatcher([...ignore, "**/*.d.{ts,mts,cts}"]);
  return changes.filter(
    (change) =>
      textOf(change.after) !== null &&
      kindOf(pathOf(change)) === "source" &&
      !isIgnored(pathOf(change)) &&
      addedLines(change).length > 0,
  );
}

export function changedLinesCovered(
  changes: readonly FileChange[],
  measured: Measured,
  { threshold }: CoverageConfig,
): GateResult {
  const exempted = introducing(additionsOf(changes), EXEMPTION).map(({ path, line }) =>
    findingAt("failure", path, "This keeps code from being measured.", line),
  );
  if (exempted.length > 0) {
    return coverageGate("fail", "The patch exempts code from coverage. Test that code instead.", exempted);
  }

  const languages = new Set([...measured.keys()].map(familyOf));
  const isMeasurable = (path: string) => languages.has(familyOf(path));
  const files = changes.filter((change) => isMeasurable(pathOf(change))).map((one) => tally(one, measured));
  const others = changes.map(pathOf).filter((path) => !isMeasurable(path));
  const remark = others.length > 0 ? ` The report measures no file of the kind of ${listed(others)}.` : "";
  const total = files.reduce((sum, { countable }) => sum + countable, 0);
  if (total === 0)
    return coverageGate("skipped", `The patch adds no line that the report measures.${remark}`);

  const ran = total - files.reduce((sum, { missed }) => sum + missed.length, 0);
  const isEnough = ran * 100 >= threshold * total;
  const findings = files.flatMap(({ path, missed }) =>
    spansOf(missed).map((span): Finding => ({
      level: isEnough ? "warning" : "failure",
      message: measured.has(path)
        ? "No test runs this code."
        : "The report leaves this file out, so no test seems to load it. If none can, list it under gates.coverage.ignore.",
      path,
      ...span,
    })),
  );
  const share = Math.floor((ran * 1000) / total) / 10;
  const reason = `The tests run ${ran} of ${counted(total, "changed line")}, or ${share} %; the threshold is ${threshold} %.`;
  return coverageGate(isEnough ? "pass" : "fail", reason + remark, findings);
}

/** Many tools list only the files that were loaded, so all the code of any other counts as missed. */
function tally(change: FileChange, measured: Measured) {
  const path = pathOf(change);
  const lines = measured.get(path);
  const countable = addedLines(change).filter(
    ({ line, text }) => !isInert(text) && (lines?.has(line) ?? true),
  );
  const missed = countable.map(({ line }) => line).filter((line) => !lines?.get(line));
  return { path, countable: countable.length, missed };
}

/** Files that one tool measures. */
function familyOf(path: string): string {
  return posix.extname(path).replace(/^\.[cm]?[jt]sx?$/, ".js");
}

function spansOf(lines: readonly number[]): { line: number; end_line: number }[] {
  const spans: { line: number; end_line: number }[] = [];
  for (const line of lines) {
    const last = spans.at(-1);
    if (last?.end_line === line - 1) last.end_line = line;
    else spans.push({ line, end_line: line });
  }
  return spans;
}
