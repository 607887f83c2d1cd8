import type { FileChange } from "../../protocol/change.ts";
import { hunksOf, pathOf, removedLines, type Hunk, type NumberedLine } from "./lines.ts";

/** A line that a patch brings in. */
export interface Addition extends NumberedLine {
  path: string;
  change: FileChange;
  hunk: Hunk;
}

/** Counts things, so that each can be claimed once. */
class Tally {
  readonly #counts = new Map<string, number>();

  constructor(items: readonly string[]) {
    for (const item of items) this.#counts.set(item, (this.#counts.get(item) ?? 0) + 1);
  }

  claim(item: string): boolean {
    const count = this.#counts.get(item) ?? 0;
    if (count > 0) this.#counts.set(item, count - 1);
    return count > 0;
  }
}

/** The added lines, but for those that the patch only moves or indents anew. */
export function additionsOf(changes: readonly FileChange[]): Addition[] {
  const removed = new Tally(changes.flatMap(removedLines).map(({ text }) => text.trim()));
  return changes.flatMap((change) =>
    hunksOf(change).flatMap((hunk) =>
      hunk.added
        .filter(({ text }) => !removed.claim(text.trim()))
        .map((line) => ({ ...line, path: pathOf(change), change, hunk })),
    ),
  );
}

/** The additions that hold a match of the global `pattern` which the lines they replace did not hold. */
export function introducing(additions: readonly Addition[], pattern: RegExp): Addition[] {
  const matchesIn = ({ text }: NumberedLine): string[] => text.match(pattern) ?? [];
  const replaced = new Map<Hunk, Tally>();
  return additions.filter((addition) => {
    const matches = matchesIn(addition);
    if (matches.length === 0) return false;
    const old = replaced.get(addition.hunk) ?? new Tally(addition.hunk.removed.flatMap(matchesIn));
    replaced.set(addition.hunk, old);
    return matches.filter((match) => !old.claim(match)).length > 0;
  });
}
