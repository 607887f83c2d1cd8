// docs/ledger.md defines the rates.
import type { Task } from "../ledger/task.ts";
import { spendOf, type Spend } from "../protocol/usage.ts";
import { INTERRUPTED, patchPassed, statusOf } from "./run.ts";

const DAY_MS = 86_400_000;
const MOST_PERIODS = 12;

/** The little that the figures need of a task, so that thousands need not stay in memory whole. */
export interface RunRecord {
  openedAt: number;
  /** Whether the run has a result. One that was given up before any attempt has none. */
  ended: boolean;
  /** Null if it delivered no patch. */
  passed: boolean | null;
  merged: boolean;
  /** Null if it made no attempt. */
  firstTry: boolean | null;
  failedGates: string[];
  failureClasses: string[];
  stop: string | null;
  spend: Spend;
  seconds: number;
}

/** Null for a side task, such as a question, which would skew the rates. */
export function recordOf(task: Task): RunRecord | null {
  if (task.kind !== "issue") return null;
  const { attempts, phase } = task;
  const passed = patchPassed(task);
  const stopped = phase === "stopped" && statusOf(task) !== INTERRUPTED;
  const givenUp = (phase === "cancelled" || phase === "closed") && attempts.length > 0;
  return {
    openedAt: task.openedAt,
    ended: passed !== null || stopped || givenUp,
    passed,
    merged: task.outcome === "merged" || task.outcome === "applied",
    firstTry: attempts[0] ? attempts[0].decision === "complete" : null,
    // Gates after a failed one are `blocked`, and counting them would blame them all.
    failedGates: attempts.flatMap(({ gates }) => {
      const failed = gates.filter(({ status }) => status === "fail");
      const causes =
        failed.length > 0 ? failed : gates.filter(({ status }) => status === "blocked").slice(0, 1);
      return causes.map(({ name }) => name);
    }),
    failureClasses: attempts.flatMap(({ tests }) => tests?.failure_class ?? []),
    stop: stopped ? (task.problem?.code ?? null) : null,
    spend: spendOf(task.calls),
    seconds: (task.updatedAt - task.openedAt) / 1000,
  };
}

export interface Rate {
  count: number;
  of: number;
  rate: number | null;
}

export type Figures = ReturnType<typeof figuresOf>;
export type Stats = ReturnType<typeof statsOf>;

/** The figures of the latest `limit` runs, as `--json` prints them. */
export function statsOf(records: readonly RunRecord[], limit = Infinity) {
  const runs = records.toSorted((a, b) => b.openedAt - a.openedAt).slice(0, limit);
  return {
    ...figuresOf(runs),
    failures: {
      by_gate: tally(runs.flatMap((run) => run.failedGates)),
      by_class: tally(runs.flatMap((run) => run.failureClasses)),
      by_stop: tally(runs.flatMap((run) => run.stop ?? [])),
    },
    trend: trendOf(runs),
  };
}

function figuresOf(runs: readonly RunRecord[]) {
  const ended = runs.filter((run) => run.ended);
  const rate = (among: readonly RunRecord[], holds: (run: RunRecord) => boolean | null): Rate => {
    const count = among.filter(holds).length;
    return { count, of: among.length, rate: among.length > 0 ? count / among.length : null };
  };
  const total = (part: keyof Spend) => runs.reduce((sum, { spend }) => sum + spend[part], 0);
  const priced = ended.filter(({ spend }) => spend.unpricedCalls === 0).map(({ spend }) => spend.usd);
  const seconds = ended.map((run) => run.seconds);
  const delivered = runs.filter((run) => run.passed !== null);
  const attempted = runs.filter((run) => run.firstTry !== null);
  return {
    runs: runs.length,
    completion: rate(ended, (run) => run.passed),
    merge: rate(delivered, (run) => run.merged),
    first_try: rate(attempted, (run) => run.firstTry),
    cost: {
      usd: total("usd"),
      median_usd: quantile(priced, 0.5),
      calls: total("calls"),
      tokens: total("tokens"),
      unpriced_calls: total("unpricedCalls"),
    },
    time: { median_seconds: quantile(seconds, 0.5), p90_seconds: quantile(seconds, 0.9) },
  };
}

/** Interpolates between the two nearest values. */
function quantile(values: readonly number[], share: number): number | null {
  const sorted = Float64Array.from(values).sort();
  const place = (sorted.length - 1) * share;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below === undefined || above === undefined ? null : below + (above - below) * (place % 1);
}

/** The most frequent first. */
function tally(names: readonly string[]): { name: string; count: number }[] {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts]
    .map(([name, count]) => ({ name, count }))
    .sort((a, b) => b.count - a.count || (a.name < b.name ? -1 : 1));
}

const dateOf = (day: number) => new Date(day * DAY_MS).toISOString().slice(0, 10);

/** Each gives the label of the period that holds a day. Day 0 was a Thursday; a week starts on Monday. */
const PERIODS = {
  day: dateOf,
  week: (day: number) => dateOf(day - ((day + 3) % 7)),
  month: (day: number) => dateOf(day).slice(0, 7),
};

/** By the shortest kind of period that keeps the chart small. Periods with no run are left out. */
function trendOf(runs: readonly RunRecord[]) {
  const dayOf = (run: RunRecord) => Math.floor(run.openedAt / DAY_MS);
  const days = [...new Set(runs.map(dayOf))];
  const fits = (unit: keyof typeof PERIODS) => new Set(days.map(PERIODS[unit])).size <= MOST_PERIODS;
  const unit = (["day", "week"] as const).find(fits) ?? "month";
  const labels = new Map(days.map((day) => [day, PERIODS[unit](day)]));
  const periods = [...new Set(labels.values())].sort().slice(-MOST_PERIODS);
  return {
    unit,
    periods: periods.map((period) => ({
      period,
      ...figuresOf(runs.filter((run) => labels.get(dayOf(run)) === period)),
    })),
  };
}
