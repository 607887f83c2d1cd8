import type { Finding, GateResult } from "../protocol/gate.ts";
import { columns, plain, styled, type Cell, type Screen, type Style } from "./terminal.ts";

const STATUS: Record<GateResult["status"], Cell> = {
  pass: { text: "✓ pass", style: "green" },
  fail: { text: "✗ fail", style: "red" },
  blocked: { text: "✗ blocked", style: "yellow" },
  skipped: { text: "– skipped", style: "dim" },
};
const LEVELS: Record<Finding["level"], Style> = { failure: "red", warning: "yellow", notice: "dim" };

const MOST_FINDINGS = 10;
const LONGEST_MESSAGE = 600;

/** A row for each gate, and then what the gates found. */
export function gatesScreen(screen: Screen, gates: readonly GateResult[]): string {
  const table = columns(
    screen,
    gates.map(({ name, status, reason }) => [STATUS[status], name, reason]),
  );
  const sections = gates.filter(hasMoreToSay).map((gate) => findingsSection(screen, gate));
  return [table, ...sections].join("\n\n");
}

/** A lone finding is often the gate's reason already, word for word. */
function hasMoreToSay({ reason, findings }: GateResult): boolean {
  return findings.length > 1 || findings.some(({ message }) => !reason.includes(message));
}

function findingsSection(screen: Screen, { name, findings }: GateResult): string {
  const gravestFirst = Object.keys(LEVELS).flatMap((level) => findings.filter((one) => one.level === level));
  const rows = gravestFirst
    .slice(0, MOST_FINDINGS)
    .map((finding): Cell[] => ["", { text: finding.level, style: LEVELS[finding.level] }, describe(finding)]);
  const hidden = findings.length - rows.length;
  const more = hidden > 0 ? [`  and ${hidden} more`] : [];
  return [styled(screen, "bold", plain(name)), columns(screen, rows), ...more].join("\n");
}

/** Starts with `path:line`, which terminals and editors turn into a link. */
function describe({ path, line, message }: Finding): string {
  const place = path === undefined ? "" : `${path}${line ? `:${line}` : ""}: `;
  const isLong = message.length > LONGEST_MESSAGE;
  return place + (isLong ? `${message.slice(0, LONGEST_MESSAGE).replace(/\p{Cs}$/u, "")}…` : message);
}
