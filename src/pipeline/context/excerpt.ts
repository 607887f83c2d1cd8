import { posix } from "node:path";
import { tokensOf } from "../../model/tokens.ts";
import { definedNames } from "../locate/definitions.ts";
import { kindOf } from "../patch/file-kind.ts";
import { clipLine } from "./files.ts";
import { bestThatFit, relevanceOf } from "./relevance.ts";

const PART_LINES = { fewest: 6, most: 30 };
const MAX_LINE_CHARACTERS = 500;
/** Each part may be followed by a note about the lines left out. */
const GAP_TOKENS = 14;
/** A part is worth this share of the best part of its definition, since a function is best read whole. */
const SAME_DEFINITION_SHARE = 0.7;
const NEIGHBOUR_SHARE = 0.3;
const PREAMBLE = /^\s*(@|#|\/\/|\/\*|\*)/;
const TEST_CASE = /^\s*(describe|it|test)(\.\w+)?\(/;

/** Lines from `start` up to `end`, counted from 0. `definition` is the start of the one that they belong to. */
interface Part {
  start: number;
  end: number;
  definition: number;
}

/** The parts of a long file that have most to do with `query`, in `tokens`. Each gap gives its line numbers. */
export function relevantParts(path: string, text: string, query: string, tokens: number): string {
  const lines = text.replace(/\n$/, "").split("\n");
  const parts = partsOf(lines);
  const texts = parts.map(({ start, end }) =>
    lines
      .slice(start, end)
      .map((line) => `${clipLine(line, MAX_LINE_CHARACTERS)}\n`)
      .join(""),
  );
  const scores = spread(parts, relevanceOf(texts, query));
  // The top holds the imports, and the end of a test file is where new tests go.
  const pinned = [0, ...(kindOf(path) === "test" ? [lines.length - 1] : []), ...citedLines(path, query)];
  const candidates = parts.map((part, index) => ({
    ...part,
    text: texts[index] ?? "",
    size: tokensOf(texts[index] ?? "") + GAP_TOKENS,
    score: pinned.some((line) => line >= part.start && line < part.end)
      ? Number.MAX_VALUE
      : (scores[index] ?? 0),
  }));

  const gap = (from: number, to: number) =>
    to > from ? `[... lines ${from + 1}-${to} cut to fit ...]\n` : "";
  const kept = bestThatFit(candidates, tokens - GAP_TOKENS);
  const shown = kept.map((part, index) => gap(kept[index - 1]?.end ?? 0, part.start) + part.text);
  return shown.join("") + gap(kept.at(-1)?.end ?? 0, lines.length);
}

function partsOf(lines: readonly string[]): Part[] {
  const starts = [0];
  for (const [index, line] of lines.entries()) {
    if (definedNames(line).length === 0 && !TEST_CASE.test(line)) continue;
    const previous = starts.at(-1) ?? 0;
    let start = index;
    while (start > previous && PREAMBLE.test(lines[start - 1] ?? "")) start -= 1;
    if (start - previous >= PART_LINES.fewest) starts.push(start);
  }
  return starts.flatMap((definition, index) => {
    const length = (starts[index + 1] ?? lines.length) - definition;
    const count = Math.ceil(length / PART_LINES.most);
    const edge = (nth: number) => definition + Math.round((length * nth) / count);
    return Array.from({ length: count }, (_, nth) => ({ start: edge(nth), end: edge(nth + 1), definition }));
  });
}

function spread(parts: readonly Part[], scores: readonly number[]): number[] {
  const at = (index: number) => scores[index] ?? 0;
  const best = new Map<number, number>();
  parts.forEach(({ definition }, index) =>
    best.set(definition, Math.max(best.get(definition) ?? 0, at(index))),
  );
  return parts.map(
    ({ definition }, index) =>
      Math.max(at(index), SAME_DEFINITION_SHARE * (best.get(definition) ?? 0)) +
      NEIGHBOUR_SHARE * Math.max(at(index - 1), at(index + 1)),
  );
}

/** The lines of this file, from 0, that a stack trace, a compiler or a link in the query points at. */
function citedLines(path: string, query: string): number[] {
  const afterName = query.split(posix.basename(path)).slice(1);
  return afterName.flatMap((rest) => {
    const line = /^(?::|", line |#L|\()(\d+)/.exec(rest)?.[1];
    return line === undefined ? [] : Number(line) - 1;
  });
}
