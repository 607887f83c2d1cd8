import type { Task } from "../ledger/task.ts";
import { markdownScreen } from "./markdown-terminal.ts";
import { gateTitle } from "./gate-titles.ts";
import { blocks, code, count, section, table } from "./markdown.ts";
import { recordOf, statsOf, type Figures, type Rate, type Stats } from "./stats-figures.ts";
import { columns, type Screen } from "./terminal.ts";

const NONE = "–";
const BARS = "▁▂▃▄▅▆▇█";

interface Measure {
  name: string;
  unit: string;
  of(figures: Figures): number | null;
  show(value: number): string;
  /** The top of the chart, where that is fixed. */
  top?: number;
}

const rateMeasure = (name: string, key: "completion" | "merge" | "first_try"): Measure => ({
  name,
  unit: "%",
  of: (figures) => scaled(figures[key].rate, 100),
  show: (percent) => `${Math.round(percent)}%`,
  top: 100,
});
const COMPLETION = rateMeasure("Completion", "completion");
const MERGE = rateMeasure("Merged", "merge");
const FIRST_TRY = rateMeasure("First try", "first_try");
const COST: Measure = { name: "Median cost", unit: "USD", of: ({ cost }) => cost.median_usd, show: dollars };
const TIME: Measure = {
  name: "Median time",
  unit: "minutes",
  of: ({ time }) => scaled(time.median_seconds, 1 / 60),
  show: (minutes) => duration(minutes * 60),
};
const MEASURES = [COMPLETION, MERGE, FIRST_TRY, COST, TIME];

export function statsMarkdown(tasks: readonly Task[]): string {
  const stats = statsOf(tasks.flatMap((task) => recordOf(task) ?? []));
  return blocks(statsTables(stats), ...MEASURES.map((measure) => mermaidChart(measure, stats)));
}

export function statsScreen(screen: Screen, stats: Stats): string {
  const charts = MEASURES.map((measure) => textChart(measure, stats)).filter((row) => row !== null);
  return blocks(markdownScreen(screen, statsTables(stats)), columns(screen, charts));
}

function statsTables(stats: Stats): string {
  if (stats.runs === 0) return "There are no runs yet.";
  const { completion, merge, first_try, cost, time, failures, trend } = stats;
  const share = (measure: Measure, rate: Rate, what: string) => [
    measure.name,
    shown(measure, stats),
    `${rate.count.toLocaleString("en-US")} of ${rate.of.toLocaleString("en-US")} ${what}`,
  ];
  const unpriced = cost.unpriced_calls > 0 ? `; ${count(cost.unpriced_calls, "call")} of unknown price` : "";
  const usage = `${count(cost.calls, "model call")}, ${count(cost.tokens, "token")}${unpriced}`;
  const slowest = time.p90_seconds === null ? "" : `; nine in ten within ${duration(time.p90_seconds)}`;
  return blocks(
    `## Statistics of ${count(stats.runs, "run")}`,
    table(
      ["Measure", "Value", "Meaning"],
      [
        share(COMPLETION, completion, "ended runs passed the gates"),
        share(MERGE, merge, "patches were merged or applied"),
        share(FIRST_TRY, first_try, "first attempts passed the gates"),
        [COST.name, shown(COST, stats), `${unpriced && "at least "}${dollars(cost.usd)} in all (${usage})`],
        [TIME.name, shown(TIME, stats), `from the start to the last event, waits included${slowest}`],
      ],
    ),
    tallyTable("Failures by gate", ["Gate", "Attempts"], failures.by_gate, gateTitle),
    tallyTable("Test failures by class", ["Class", "Attempts"], failures.by_class),
    tallyTable("Stopped runs by cause", ["Cause", "Runs"], failures.by_stop),
    section(
      `Trend by ${trend.unit}`,
      table(
        ["From", "Runs", ...MEASURES.map(({ name }) => name)],
        trend.periods.map((it) => [
          it.period,
          `${it.runs}`,
          ...MEASURES.map((measure) => shown(measure, it)),
        ]),
      ),
    ),
  );
}

function tallyTable(
  title: string,
  header: string[],
  tally: Stats["failures"]["by_gate"],
  titleOf = code,
): string {
  const rows = tally.map((entry) => [titleOf(entry.name), `${entry.count}`]);
  return rows.length > 0 ? section(title, table(header, rows)) : "";
}

function pointsOf(measure: Measure, { trend }: Stats) {
  const points = trend.periods.flatMap((figures) => {
    const value = measure.of(figures);
    return value === null ? [] : [{ period: figures.period, value }];
  });
  return { points, top: measure.top ?? (Math.max(0, ...points.map(({ value }) => value)) || 1) };
}

function mermaidChart(measure: Measure, stats: Stats): string | null {
  const { points, top } = pointsOf(measure, stats);
  if (points.length === 0) return null;
  const figure = (value: number) => Number(value.toFixed(4));
  // Twelve whole dates do not fit side by side.
  const label = (period: string) => `"${stats.trend.unit === "month" ? period : period.slice(2)}"`;
  return [
    "```mermaid",
    "xychart-beta",
    `  title "${measure.name} by ${stats.trend.unit}"`,
    `  x-axis [${points.map(({ period }) => label(period)).join(", ")}]`,
    `  y-axis "${measure.unit}" 0 --> ${figure(top) || 1}`,
    `  bar [${points.map(({ value }) => figure(value)).join(", ")}]`,
    "```",
  ].join("\n");
}

/** A bar for each period, oldest first, and dots where the measure has no value. */
function textChart(measure: Measure, stats: Stats): string[] | null {
  const { points, top } = pointsOf(measure, stats);
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last) return null;
  const bars = stats.trend.periods.map((figures) => {
    const value = measure.of(figures);
    return (value === null ? "·" : BARS.charAt(Math.round((value / top) * (BARS.length - 1)))).repeat(2);
  });
  const ends = first === last ? [last] : [first, last];
  return [measure.name, bars.join(" "), ends.map(({ value }) => measure.show(value)).join(" → ")];
}

function shown(measure: Measure, figures: Figures): string {
  const value = measure.of(figures);
  return value === null ? NONE : measure.show(value);
}

function scaled(value: number | null, factor: number): number | null {
  return value === null ? null : value * factor;
}

function dollars(usd: number): string {
  return `$${usd.toFixed(usd < 0.1 ? 4 : 2)}`;
}

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${(seconds / 3600).toFixed(1)} h` : `${(seconds / 86_400).toFixed(1)} days`;
}
