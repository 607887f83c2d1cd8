import type { TestEvidence } from "../protocol/evidence.ts";
import { isFailure, withAbsentGates, type Finding, type GateResult } from "../protocol/gate.ts";
import type { Attempt } from "../protocol/result.ts";
import type { Confidence, Scorecard } from "../protocol/review.ts";
import { spendOf, type ModelCall } from "../protocol/usage.ts";
import { gateTitle } from "./gate-titles.ts";
import { blocks, bullets, code, codeBlock, count, table, text } from "./markdown.ts";

const STATUS = { pass: "✓ pass", fail: "✗ **fail**", skipped: "– skipped", blocked: "✗ **blocked**" };
const MAX_NAMES = 20;
const MAX_EXCUSED = 200;

/** The ledger counts plans and attempts from 0, and people from 1. */
export function planNumber({ revision }: { revision: number }): number {
  return revision + 1;
}

/** Follows the word "attempt": "2", or "2 under plan 3". */
export function attemptName(attempt: Pick<Attempt, "revision" | "sequence">): string {
  return `${attempt.sequence + 1}${attempt.revision > 0 ? ` under plan ${planNumber(attempt)}` : ""}`;
}

/** The gates that failed. Those that could not run count only if there are none, since a failure blocks them. */
export function causesOfFailure(gates: readonly GateResult[]): GateResult[] {
  const failed = gates.filter(({ status }) => status === "fail");
  return failed.length > 0 ? failed : gates.filter(isFailure);
}

export function failedGates(gates: readonly GateResult[]): string {
  return bullets(
    causesOfFailure(gates).map(({ name, reason }) => `${text(reason)} <sub>${code(name)}</sub>`),
  );
}

export function gatesTable(gates: readonly GateResult[]): string {
  return table(
    ["Gate", "Result", "Why"],
    withAbsentGates(gates).map((gate) => [gateTitle(gate.name), STATUS[gate.status], text(gate.reason)]),
  );
}

/** What follows a finding's first line is a program's output, and keeps its shape. */
export function findingsList(findings: readonly Finding[]): string {
  return bullets(
    findings.map(({ level, message, path, line }) => {
      const place = path === undefined ? "" : `${code(line ? `${path}:${line}` : path)}: `;
      const [first = "", ...rest] = message.trim().split("\n");
      const output = rest.length > 0 ? `\n\n${codeBlock(rest.join("\n"))}\n` : "";
      return `${level === "warning" ? "Warning: " : ""}${place}${text(first)}${output}`;
    }),
  );
}

export function testEvidence(tests: TestEvidence): string {
  const named = (title: string, names: readonly string[], most = MAX_NAMES) => {
    const more = names.length > most ? ` and ${names.length - most} more` : "";
    return names.length > 0 ? [`${title}: ${names.slice(0, most).map(code).join(", ")}${more}`] : [];
  };
  return bullets([
    tests.per_test
      ? `${count(tests.passed_count, "test")} passed`
      : "Only the exit code could be read, which is weaker evidence",
    ...named("Red without the source change, green with it", tests.red_to_green),
    ...named(
      "Newly failing",
      tests.newly_failing.map((test) => `${test.name} (${test.class})`),
    ),
    ...named("No longer run", tests.vanished),
    ...named("Expectation changed", tests.changed_expectations),
    ...named("Flaky", tests.flaky),
    ...named("Already failing on the base", tests.already_failing, MAX_EXCUSED),
    ...named(
      "Changes that no test would miss",
      tests.unguarded_hunks.map((hunk) => `${hunk.path}:${hunk.line}`),
    ),
  ]);
}

export function confidenceSum({ score, deductions }: Confidence): string {
  return bullets([
    `**${score.toFixed(2)}** out of 1${deductions.length > 0 ? ", after these deductions:" : ", with nothing deducted"}`,
    ...deductions.map(({ amount, detail }) => `−${amount.toFixed(2)} ${text(detail)}`),
  ]);
}

export function scorecardTable({ scores, summary }: Scorecard): string {
  return blocks(
    text(summary),
    table(
      ["Part", "Score", "Note"],
      scores.map(({ part, score, note }) => [part.replace("_", " "), `${score}/5`, text(note)]),
    ),
  );
}

export function costLine(calls: readonly ModelCall[]): string {
  const spend = spendOf(calls);
  const usage = `${count(spend.calls, "model call")}, ${count(spend.tokens, "token")}`;
  const dollars = `$${spend.usd.toFixed(spend.usd < 0.1 ? 4 : 2)}`;
  if (spend.unpricedCalls === 0) return `${dollars} (${usage})`;
  if (spend.unpricedCalls === spend.calls) return `${usage}; the model's price is unknown`;
  return `at least ${dollars} (${usage}; the price of ${count(spend.unpricedCalls, "call")} is unknown)`;
}
