import { spendOf, type ModelCall } from "../../src/protocol/usage.ts";

export interface TaskResult {
  id: string;
  /** A task is `invalid` when its hidden tests cannot tell a fix from none. It counts in no share. */
  status: "resolved" | "unresolved" | "invalid";
  green: boolean;
  /** Why the verdict is not green, or why the task is invalid. */
  note: string;
  calls: ModelCall[];
}

export function summaryOf(results: readonly TaskResult[]) {
  const valid = results.filter(({ status }) => status !== "invalid");
  const resolved = valid.filter(({ status }) => status === "resolved");
  const green = valid.filter((result) => result.green);
  const wrong = green.filter(({ status }) => status !== "resolved");
  const { calls, tokens, usd, unpricedCalls } = spendOf(results.flatMap((result) => result.calls));
  return {
    tasks: valid.length,
    invalid: results.length - valid.length,
    resolved: resolved.length,
    green: green.length,
    wrong_green: wrong.length,
    calls,
    tokens,
    usd,
    unpriced_calls: unpricedCalls,
  };
}

export function describeResult({ id, status, green, note }: TaskResult): string {
  return `${id}: ${status}${green ? ", green" : ""}. ${note.replace(/\s+/g, " ").slice(0, 300)}`.trim();
}

export function describeSummary(summary: ReturnType<typeof summaryOf>): string {
  const { tasks, invalid, resolved, green, wrong_green, calls, tokens, usd, unpriced_calls } = summary;
  const share = (part: number, whole: number) =>
    `${part} of ${whole}${whole > 0 ? ` (${((100 * part) / whole).toFixed(1)} %)` : ""}`;
  const unpriced = unpriced_calls > 0 ? `, not counting ${unpriced_calls} calls of unknown price` : "";
  return [
    `Resolved: ${share(resolved, tasks)}`,
    `Green verdicts that were wrong: ${share(wrong_green, green)}`,
    `Cost: $${usd.toFixed(2)} for ${calls} calls and ${tokens} tokens${unpriced}`,
    ...(invalid > 0 ? [`Invalid tasks, left out: ${invalid}`] : []),
  ].join("\n");
}
