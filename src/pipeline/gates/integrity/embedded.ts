import type { FileChange, FileVersion } from "../../../protocol/change.ts";
import { textOf } from "../../patch/encoding.ts";
import { hunksOf, splitLines, type Hunk, type NumberedLine } from "../../patch/lines.ts";
import { languageOf } from "../../syntax/language.ts";

/** What a patch does to the tests inside a source file: Rust's doc tests, Python's doctests, and vitest's. */
export interface EmbeddedChange {
  change: FileChange;
  /** The hunks that change nothing but those tests, and the others. */
  hunks: Hunk[];
  sourceHunks: Hunk[];
  checksLess: boolean;
}

/** The stretches of a file that are tests. Each starts at the start of a line. */
const REGIONS: Record<string, RegExp> = {
  rust: /^[ \t]*\/\/[/!] ?```.*\n(?:[ \t]*\/\/[/!].*\n)*?[ \t]*\/\/[/!] ?```\s*?$/gm,
  python: /^[ \t]*>>> .*(?:\n(?![ \t]*(?:"""|'''|\r?$)).*)*/gm,
  javascript: /^if \(import\.meta\.vitest\) \{[^]*?^\}/gm,
};
const DOCSTRING = /^[ \t]*[ru]?("""|''')[^]*?\1|("""|''')[^]*?\2/gm;
/** In a doctest, the check is an example with output below it. */
const ASSERTS = /\bassert\w*[!.(]|\bexpect\(|^[ \t]*>>> .*\n(?![ \t]*>>> )/gm;
const DISARMS = /```.*\b(no_run|ignore|should_panic|compile_fail|text)\b|doctest: *\+SKIP|\.(skip|todo)\b/g;

export function embeddedChangeOf(change: FileChange): EmbeddedChange | null {
  const language = change.before && change.after && languageOf(change.after.path);
  const form = language && REGIONS[language === "typescript" ? "javascript" : language];
  if (!form) return null;
  const [before, after] = [testsIn(textOf(change.before), form), testsIn(textOf(change.after), form)];
  if (before.code === after.code) return null;

  const isPython = language === "python";
  const linesOf = (file: FileVersion | null, { lines }: typeof before) =>
    // Examples cannot stand without their docstring.
    isPython ? testsIn(textOf(file), DOCSTRING, ">>> ").lines : lines;
  const [olds, news] = [linesOf(change.before, before), linesOf(change.after, after)];
  const isOutside = (numbers: Set<number>) => (one: NumberedLine) =>
    !numbers.has(one.line) && !isFiller(one.text);
  const isTest = ({ removed, added }: Hunk) =>
    !removed.some(isOutside(olds)) &&
    !added.some(isOutside(news)) &&
    [...removed, ...added].some(({ text }) => !isFiller(text));
  const parts = hunksOf(change).flatMap((hunk) =>
    isPython
      ? splitAt(hunk, hunk.removed.findIndex(isOutside(olds)), hunk.added.findIndex(isOutside(news)))
      : hunk,
  );
  const growthOf = (mark: RegExp) =>
    (after.code.match(mark)?.length ?? 0) - (before.code.match(mark)?.length ?? 0);
  return {
    change,
    hunks: parts.filter(isTest),
    sourceHunks: parts.filter((hunk) => !isTest(hunk)),
    checksLess: growthOf(ASSERTS) < 0 || growthOf(DISARMS) > 0,
  };
}

/** Parts a docstring from the code right below it, at the first line of code on each side (-1 for none). */
function splitAt({ oldStart, newStart, removed, added }: Hunk, oldIndex: number, newIndex: number): Hunk[] {
  const [old, fresh] = [oldIndex < 0 ? removed.length : oldIndex, newIndex < 0 ? added.length : newIndex];
  return [
    { oldStart, newStart, removed: removed.slice(0, old), added: added.slice(0, fresh) },
    {
      oldStart: oldStart + old,
      newStart: newStart + fresh,
      removed: removed.slice(old),
      added: added.slice(fresh),
    },
  ].filter((hunk) => hunk.removed.length + hunk.added.length > 0);
}

/** A blank line, in a doc comment too, goes with whatever stands beside it. */
function isFiller(text: string): boolean {
  return /^\s*(\/\/[/!]\s*)?$/.test(text);
}

function testsIn(text: string | null, form: RegExp, mark = ""): { code: string; lines: Set<number> } {
  const whole = (text ?? "").replaceAll("\r\n", "\n");
  const regions = [...whole.matchAll(form)].filter(
    ({ 0: code, index }) => code.includes(mark) && (index === 0 || whole[index - 1] === "\n"),
  );
  const lines = new Set<number>();
  let [line, at] = [1, 0];
  for (const { index, 0: code } of regions) {
    line += splitLines(whole.slice(at, index)).length;
    at = index;
    splitLines(code).forEach((_, offset) => lines.add(line + offset));
  }
  return { code: regions.map(([code]) => code).join("\n"), lines };
}
