import type { Place } from "./match.ts";

const MOST_LINES = 30;
const CONTEXT = 2;
const WIDEST_LINE = 300;

/** Some lines of a file, set off so that a model can copy them as they are. */
export function excerpt(lines: readonly string[], { start, end }: Place): string {
  const [from, to] = [
    Math.max(0, start - CONTEXT),
    Math.min(lines.length, Math.min(end, start + MOST_LINES) + CONTEXT),
  ];
  const shown = lines
    .slice(from, to)
    .map((line) => (line.length > WIDEST_LINE ? `${line.slice(0, WIDEST_LINE)}…` : line));
  return `lines ${from + 1} to ${to}:\n${shown.join("\n")}`;
}

/** The stretch that shares the most with `wanted`. Rare words and whole lines count most. Null if none does. */
export function closestPlace(lines: readonly string[], wanted: readonly string[]): Place | null {
  const featuresOf = (line: string) =>
    line.trim() === "" ? [] : [` ${line.trim()}`, ...(line.match(/\w+/g) ?? [])];
  const sought = new Set(wanted.flatMap(featuresOf));
  const shared = lines.map((line) => [...new Set(featuresOf(line))].filter((feature) => sought.has(feature)));
  const frequency = new Map<string, number>();
  for (const feature of shared.flat()) frequency.set(feature, (frequency.get(feature) ?? 0) + 1);
  const scores = shared.map((features) =>
    features.reduce((sum, feature) => sum + 1 / (frequency.get(feature) ?? 1), 0),
  );

  const size = Math.min(wanted.length, MOST_LINES);
  let [best, bestScore, score] = [-1, 0, 0];
  scores.forEach((entering, last) => {
    score += entering - (scores[last - size] ?? 0);
    if (score > bestScore) [best, bestScore] = [last, score];
  });
  return best < 0 ? null : { start: Math.max(0, best + 1 - size), end: best + 1 };
}
