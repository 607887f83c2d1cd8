import { isRed, type Challenge } from "../protocol/challenge.ts";
import type { TestEvidence } from "../protocol/evidence.ts";
import { isFailure, type GateResult } from "../protocol/gate.ts";
import type { Scorecard } from "../protocol/review.ts";
import type { ModelCall } from "../protocol/usage.ts";
import { challengeText, whatWasShown } from "./evidence.ts";
import { gatesScreen } from "./gates-terminal.ts";
import { costLine } from "./gates.ts";
import { markdownScreen } from "./markdown-terminal.ts";
import { blocks, section } from "./markdown.ts";
import { plain, styled, type Screen } from "./terminal.ts";

/** What `orch check --json` prints. */
export interface CheckResult {
  passed: boolean;
  gates: GateResult[];
  /** Null if the patch does not apply. */
  diff: string | null;
  /** Null if no tests were run. */
  tests: TestEvidence | null;
  /** These three come only with `--challenge`. */
  challenges?: Challenge[];
  scorecard?: Scorecard | null;
  calls?: ModelCall[];
}

const LAST_LINES = 30;

export function checkScreen(screen: Screen, result: CheckResult): string {
  const { gates, tests, calls } = result;
  const challenged = calls ? [evidenceScreen(screen, result, null), `Cost: ${costLine(calls)}`] : [];
  const parts = [gatesScreen(screen, gates), ...testOutput(screen, tests), ...challenged];
  return [...parts, verdict(screen, gates)].join("\n\n");
}

/** The challenges that fail, and then the three things that green means. */
export function evidenceScreen(
  screen: Screen,
  ...[attempt, approved]: Parameters<typeof whatWasShown>
): string {
  const red = (attempt.challenges ?? []).filter(isRed).map(challengeText);
  return markdownScreen(screen, blocks(...red, section("What was shown", whatWasShown(attempt, approved))));
}

/** Only where no failing test has already said what went wrong. */
function testOutput(screen: Screen, tests: TestEvidence | null): string[] {
  const output = tests?.newly_failing.length === 0 ? plain(tests.log_extract).trim() : "";
  if (output === "") return [];
  const lines = output.split("\n").slice(-LAST_LINES);
  return [[styled(screen, "bold", "The end of the output"), ...lines].join("\n  ")];
}

function verdict(screen: Screen, gates: readonly GateResult[]): string {
  const failed = gates.filter(({ status }) => status === "fail").map(({ name }) => name);
  if (failed.length > 0) return styled(screen, "red", `Failed: ${failed.join(", ")}.`);
  if (gates.some(isFailure)) return styled(screen, "red", "Failed: some gates could not run.");
  const passed = gates.filter(({ status }) => status === "pass").length;
  const line = styled(
    screen,
    "green",
    `Passed: ${passed} gates hold, and ${gates.length - passed} were skipped.`,
  );
  const statusOf = (gate: string) => gates.find(({ name }) => name === gate)?.status;
  const isUnproven = statusOf("required_tests_passed") === "pass" && statusOf("fix_proven") === "skipped";
  return isUnproven
    ? `No test shows that the patch changes anything. To demand one, give --type bugfix or --type feature.\n${line}`
    : line;
}
