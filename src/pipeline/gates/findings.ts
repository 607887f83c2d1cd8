import { gate, type Finding, type GateName, type GateResult } from "../../protocol/gate.ts";
import { redact } from "../../protocol/redact.ts";
import { counted } from "./phrases.ts";

const LEVELS: Finding["level"][] = ["failure", "warning", "notice"];
export const MOST_FINDINGS = 100;

/** Fails the gate if any finding is a failure, with the first as the reason. Otherwise `passed` is the reason. */
export function gateOfFindings(name: GateName, findings: readonly Finding[], passed: string): GateResult {
  const ordered = LEVELS.flatMap((level) => findings.filter((finding) => finding.level === level));
  const shown = ordered
    .slice(0, MOST_FINDINGS)
    .map((finding) => ({ ...finding, message: redact(finding.message) }));
  const count = (level: Finding["level"]) => findings.filter((finding) => finding.level === level).length;
  const [first] = shown;
  if (first?.level !== "failure") {
    const warnings = count("warning") > 0 ? ` See ${counted(count("warning"), "warning")}.` : "";
    return gate(name, "pass", passed + warnings, shown);
  }
  const place =
    first.path === undefined ? "" : `${first.path}${(first.line ?? 1) > 1 ? `:${first.line}` : ""}: `;
  const others = count("failure") > 1 ? ` (And ${counted(count("failure") - 1, "more fault")}.)` : "";
  return gate(name, "fail", redact(place) + first.message + others, shown);
}

/** A finding about a whole file stands on its first line. */
export function findingAt(level: Finding["level"], path: string, message: string, line = 1): Finding {
  return { level, message, path, line };
}
