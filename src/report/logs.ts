import type { LedgerEvent } from "../ledger/chain.ts";
import type { Fact, FactOf } from "../ledger/facts.ts";
import { allPassed } from "../protocol/gate.ts";
import type { Attempt } from "../protocol/result.ts";
import { attemptName, costLine } from "./gates.ts";
import { timeOf, type runSummary } from "./run.ts";
import { columns, type Screen } from "./terminal.ts";

const short = (hash: string) => hash.slice(0, 12);
const verdict = (passed: boolean) => (passed ? "passed the gates" : "fails the gates");

/** A fact that is not listed shows by its type alone. */
const DETAILS: { [Type in Fact["type"]]?: (fact: FactOf<Type>) => string } = {
  task_opened: ({ by }) => `by ${by}`,
  branch_chosen: ({ branch }) => branch,
  step_requested: ({ pack }) => `${pack.kind} on ${short(pack.base)}`,
  step_deferred: ({ problem }) => problem.message,
  step_dispatched: ({ url }) => url,
  step_finished: ({ attempts, calls }) => [...attempts.map(attemptResult), costLine(calls)].join("; "),
  questions_asked: ({ questions }) => questions.join(" "),
  plan_proposed: ({ plan, hash }) => `${short(hash)}: ${plan.brief.goal}`,
  plan_approved: ({ by, hash }) => `${short(hash)} by ${by}`,
  patch_committed: ({ commit, branch }) => `${short(commit)} for ${branch}`,
  patch_published: ({ url, passed }) => `${url} ${verdict(passed)}`,
  patch_offered: ({ passed }) => verdict(passed),
  checkpoint_saved: ({ checkpoint }) =>
    checkpoint ? `${checkpoint.recipe}, done: ${checkpoint.done.join(", ") || "nothing"}` : "cleared",
  follow_up_requested: ({ by, source, text }) => `${source} by ${by}: ${text}`,
  gate_waived: ({ by, gate, reason }) => `${gate} by ${by}: ${reason}`,
  work_paused: ({ goal }) => goal,
  task_stopped: ({ problem }) => `${problem.code}: ${problem.message}`,
  task_cancelled: ({ by }) => `by ${by}`,
  task_closed: ({ outcome }) => outcome,
};

function detailOf(fact: Fact): string {
  const describe = DETAILS[fact.type] as ((fact: Fact) => string) | undefined;
  return describe?.(fact) ?? "";
}

function attemptResult(attempt: Attempt): string {
  const failed = attempt.gates.filter(({ status }) => status === "fail").map(({ name }) => name);
  const otherwise = allPassed(attempt.gates) ? "passed" : "was blocked";
  return `${attemptName(attempt)} ${failed.length > 0 ? `failed ${failed.join(", ")}` : otherwise}`;
}

/** A line for each event, numbered as `orch ledger verify` numbers them. */
export function logsScreen(screen: Screen, events: readonly LedgerEvent[]): string {
  return columns(
    screen,
    events.map(({ at, fact }, index) => [
      { text: `${index + 1}`, style: "dim" },
      { text: timeOf(at), style: "dim" },
      fact.type,
      detailOf(fact),
    ]),
  );
}

export function runsScreen(screen: Screen, runs: readonly ReturnType<typeof runSummary>[]): string {
  if (runs.length === 0) return "There are no such runs.";
  return columns(
    screen,
    runs.map(({ run, opened_at, status, title }) => [
      run,
      { text: timeOf(opened_at), style: "dim" },
      status,
      title,
    ]),
  );
}
