import { gate, type Finding, type GateResult } from "../../protocol/gate.ts";
import type { CommandRun } from "../../workspace/test-run.ts";
import { surplus } from "./groups.ts";
import { counted } from "./phrases.ts";
import { ending, succeeded } from "./runs/record.ts";

const NAME = "lint_passed";
const MOST_LINES_SHOWN = 30;

/** `path:line`, or `path(line,column)` as TypeScript prints it. */
const PLACE = /([^\s:()[\]]{1,300})[:(](\d+)/;
/** Totals, timings, quoted source and the package manager's own words differ without any new complaint. */
const NOISE =
  /^\W*$|^\s*>?\s*\d*\s*[|│]|^> |^npm |^\W*(?:found |checked |finished |done in )|\b\d+ (?:problems?|errors?|warnings?|files?|fixable)\b/i;

/** `paths` are the files of the patch, with the old path of each that it renames. */
export function lintPassed(
  base: CommandRun,
  patched: CommandRun,
  paths: ReadonlyMap<string, string>,
): GateResult {
  if (succeeded(patched)) return gate(NAME, "pass", "The lint command passes.");
  if (patched.limit || patched.exitCode === null)
    return gate(NAME, "fail", `The lint command ${ending(patched)}.`);

  const findingsOf = (lines: string[]) =>
    lines.slice(0, MOST_LINES_SHOWN).map((line) => toFinding(line, paths));
  const complaints = complaintsOf(patched);
  if (succeeded(base)) {
    return gate(
      NAME,
      "fail",
      `The lint command passes on the base, but ${ending(patched)} with the patch.`,
      findingsOf(complaints),
    );
  }

  const fresh = surplus(complaints, complaintsOf(base), (line) => essenceOf(line, paths));
  if (fresh.length > 0) {
    const reason = `The lint command already fails on the base, and the patch adds ${counted(fresh.length, "line")} to its complaints.`;
    return gate(NAME, "fail", reason, findingsOf(fresh));
  }
  if (totalOf(patched) > totalOf(base) || patched.exitCode !== base.exitCode) {
    return gate(
      NAME,
      "fail",
      "The lint command already fails on the base, but it fails worse with the patch.",
    );
  }
  return gate(NAME, "pass", "The lint command already fails on the base, and the patch adds no complaint.");
}

function complaintsOf(run: CommandRun): string[] {
  return run.output.split("\n").filter((line) => !NOISE.test(line));
}

/** A complaint stays the same when its line moves or its file is renamed. */
function essenceOf(line: string, paths: ReadonlyMap<string, string>): string {
  const unmoved = [...paths].reduce((text, [path, oldPath]) => text.replaceAll(path, oldPath), line);
  return unmoved.replace(/\d+/g, "0").replace(/\s+/g, " ").trim();
}

/** The linter's own count, which still holds when the middle of a long output was cut. */
function totalOf(run: CommandRun): number {
  const counts = run.output.matchAll(/\b(\d+) (?:problems?|errors?|issues?)\b/gi);
  return [...counts].reduce((most, [, count]) => Math.max(most, Number(count)), 0);
}

function toFinding(message: string, paths: ReadonlyMap<string, string>): Finding {
  const [, file = "", line] = PLACE.exec(message) ?? [];
  const path = file.replace(/^\.\//, "");
  const place = paths.has(path) && Number(line) > 0 && { path, line: Number(line) };
  return { level: "failure", message: message.trim(), ...place };
}
