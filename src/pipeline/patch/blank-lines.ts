import { keptLines } from "./lines.ts";
import { isBlank, type Place } from "./match.ts";

/** Text as its solid lines and the runs of blank ones. Gap n comes before line n, and one more ends the text. */
interface Spacing {
  solid: string[];
  gaps: string[][];
}

function spacingOf(lines: readonly string[]): Spacing {
  const spacing: Spacing = { solid: [], gaps: [[]] };
  for (const line of lines) {
    if (isBlank(line)) spacing.gaps.at(-1)?.push(line);
    else spacing.gaps[spacing.solid.push(line)] = [];
  }
  return spacing;
}

/**
 * For a `search` that matches at `match` but for its blank lines: what to replace, and with what.
 * A gap that the replacement merely repeats from the search stays as the file has it.
 */
export function fitBlankLines(
  file: readonly string[],
  match: Place,
  search: readonly string[],
  replacement: readonly string[],
): { place: Place; lines: string[] } {
  const [quoted, given] = [spacingOf(search), spacingOf(replacement)];
  const [leading, trailing] = [quoted.gaps[0]?.length ?? 0, quoted.gaps.at(-1)?.length ?? 0];
  const place = { ...match };
  while (match.start - place.start < leading && isBlank(file[place.start - 1])) place.start--;
  while (place.end - match.end < trailing && isBlank(file[place.end])) place.end++;
  const real = spacingOf(file.slice(place.start, place.end));

  const trimmed = ({ solid }: Spacing) => solid.map((line) => line.trim());
  const kept = keptLines(trimmed(quoted), trimmed(given));
  // A gap is known by the kept line before it, or else by the one after it. The outer two are always known.
  const origins = new Map([
    ...kept.map(([old, fresh]) => [fresh, old] as const),
    ...kept.map(([old, fresh]) => [fresh + 1, old + 1] as const),
    [given.solid.length, quoted.solid.length],
    [0, 0],
  ]);
  const lines = given.gaps.flatMap((gap, index) => {
    const origin = origins.get(index) ?? -1;
    const fitted = quoted.gaps[origin]?.length === gap.length ? (real.gaps[origin] ?? gap) : gap;
    return [...fitted, ...given.solid.slice(index, index + 1)];
  });
  return { place, lines };
}
