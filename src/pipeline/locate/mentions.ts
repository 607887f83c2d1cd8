/** How clearly a text points at each file, from 0 to 1. Files that fit a mention equally share it. */
export interface Mentions {
  /** By its name or path: `cart.js`, `C:\app\src\cart.js`, a link to it. */
  named: Map<string, number>;
  /** With a line number, as in a stack trace. The innermost frame counts most. */
  framed: Map<string, number>;
}

const PATH = /[\p{L}\p{M}\d_@+./\\-]+/u;
const LINE_NUMBER = /", line \d|:\d|#L\d|\(\d+[,)]|:line \d| on line \d/;
const MENTION = new RegExp(`(${PATH.source})(${LINE_NUMBER.source})?`, "gu");
/** The last few segments tell files apart well enough. */
const DEEPEST = 8;
/** A name that more files have points at none of them. */
const MOST_FITTING = 20;

export function mentionsIn(text: string, paths: readonly string[]): Mentions {
  const files = byEnding(paths);
  const named = new Map<string, number>();
  const frames: string[][] = [];
  for (const [, path = "", lineNumber] of text.matchAll(MENTION)) {
    const fitting = endingsOf(path)
      .map((ending) => files.get(ending))
      .find(Boolean);
    if (!fitting || fitting.length > MOST_FITTING) continue;
    share(named, fitting, 1);
    // Python prints the innermost frame last, and other languages first.
    if (lineNumber?.startsWith('"')) frames.unshift(fitting);
    else if (lineNumber) frames.push(fitting);
  }
  const framed = new Map<string, number>();
  [...new Set(frames)].forEach((fitting, depth) => share(framed, fitting, 1 / (1 + depth)));
  return { named, framed };
}

function byEnding(paths: readonly string[]): Map<string, string[]> {
  const files = new Map<string, string[]>();
  for (const path of paths) {
    for (const ending of endingsOf(path)) {
      const fitting = files.get(ending);
      if (fitting) fitting.push(path);
      else files.set(ending, [path]);
    }
  }
  return files;
}

/** Longest first. A lower-case word alone, such as `build`, is taken for a word and not for a file's name. */
function endingsOf(path: string): string[] {
  const segments = path
    .split(/[/\\]/)
    .map((segment) => segment.split(".").filter(Boolean).join("."))
    .filter(Boolean)
    .slice(-DEEPEST);
  return segments
    .map((_, start) => segments.slice(start).join("/"))
    .filter((ending) => /[./A-Z]/.test(ending));
}

function share(strengths: Map<string, number>, paths: readonly string[], strength: number): void {
  for (const path of paths) strengths.set(path, Math.max(strengths.get(path) ?? 0, strength / paths.length));
}
