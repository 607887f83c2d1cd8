import { isBlank } from "./match.ts";

const TAB_WIDTHS = [4, 2, 8];
/** A file indented by two where the model wrote four, or the reverse. */
const SCALES = [1, 2, 0.5];

function indentOf(line: string): string {
  return /^[ \t]*/.exec(line)?.[0] ?? "";
}

/**
 * Moves `replacement` the way that `quoted` must move to lie on `real`. Null if no one shift does that for
 * all lines: then the quote has another structure than the file, and the right indent would be a guess.
 */
export function reindent(
  quoted: readonly string[],
  real: readonly string[],
  replacement: readonly string[],
): string[] | null {
  const indents = (lines: readonly string[]) => lines.filter((line) => !isBlank(line)).map(indentOf);
  const [from, to] = [indents(quoted), indents(real)];
  if (from.every((indent, index) => indent === to[index])) return [...replacement];

  const tabs = (to.some((indent) => indent !== "") ? to : from).some((indent) => indent.includes("\t"));
  for (const scale of SCALES) {
    for (const tab of TAB_WIDTHS) {
      const widthOf = (indent = "") => indent.replaceAll("\t", " ".repeat(tab)).length;
      const shift = widthOf(to[0]) - scale * widthOf(from[0]);
      const moved = (indent: string) => Math.ceil(scale * widthOf(indent) + shift);
      if (from.some((indent, index) => moved(indent) !== widthOf(to[index]))) continue;
      if (indents(replacement).some((indent) => moved(indent) < 0)) return null;
      const render = (width: number) =>
        tabs ? "\t".repeat(Math.floor(width / tab)) + " ".repeat(width % tab) : " ".repeat(width);
      return replacement.map((line) =>
        isBlank(line) ? line : render(moved(indentOf(line))) + line.slice(indentOf(line).length),
      );
    }
  }
  return null;
}
