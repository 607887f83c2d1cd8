import type { FileVersion } from "../../protocol/change.ts";
import { linesOf, shownText } from "../context/files.ts";
import { textOf } from "./encoding.ts";

/** A miss quotes only the start of a long line. */
const QUOTED_CHARACTERS = 200;

/** A miss quotes the closest real lines of `files`, which may be those of an env file or a private key. */
export function withoutHiddenLines(error: string, files: readonly FileVersion[]): string {
  const hidden = new Set(files.flatMap(hiddenLines).map(openingOf));
  return error
    .split("\n")
    .map((line) => (line.trim() !== "" && hidden.has(openingOf(line)) ? "[redacted]" : line))
    .join("\n");
}

function hiddenLines(file: FileVersion): string[] {
  const shown = new Set(linesOf(shownText(file) ?? ""));
  return (textOf(file) ?? "").split(/\r?\n/).filter((line) => !shown.has(line));
}

function openingOf(line: string): string {
  return line.slice(0, QUOTED_CHARACTERS);
}
