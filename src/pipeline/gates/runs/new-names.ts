import { posix } from "node:path";
import type { FileChange } from "../../../protocol/change.ts";
import { addedLines, removedLines } from "../../patch/lines.ts";

/** How JavaScript, Python, Go and Rust say that something does not exist. The group holds its name. */
const MISSING = [
  /([\w$]+)\)? is not (?:a function|a constructor|defined)/g,
  /(?:export named|cannot import name|has no attribute|unexpected keyword argument|Named export|NameError: name) '([\w$]+)'/g,
  /does not have the attribute '(\w+)'/g,
  /No module named '(?:\w+\.)*(\w+)'/g,
  /(?:Cannot find module|Failed to (?:load url|resolve import)) ['"]?(?:[^\s'"]*\/)?([^\s'"/.]+)/g,
  /undefined: (?:\w+\.)?(\w+)/g,
  /(?:cannot find \w+|unresolved import|no method named) `(?:\w+::)*(\w+)`/g,
];
/** A name where it is declared or exported, as opposed to a member of some other value. */
const OWN_NAME = /(?:(?<![\w$.])|(?<=\b(?:exports|prototype|this|self)\.))[A-Za-z_$][\w$]*/g;

/** The names of the modules, functions and members that the changes bring into the source. */
export function namesIntroducedBy(changes: readonly FileChange[]): Set<string> {
  const namesIn = (lines: { text: string }[]) => lines.flatMap(({ text }) => text.match(OWN_NAME) ?? []);
  const rewritten = new Set(namesIn(changes.flatMap(removedLines)));
  const modules = changes.flatMap(({ before, after }) => {
    if (!after || before?.path === after.path) return [];
    const { dir, name } = posix.parse(after.path);
    return [name, posix.basename(dir)];
  });
  return new Set([
    ...namesIn(changes.flatMap(addedLines)).filter((name) => !rewritten.has(name)),
    ...modules,
  ]);
}

/** The one of `names` whose absence a failure complains of, if any. */
export function missedName(message: string, names: ReadonlySet<string>): string | null {
  const missed = MISSING.flatMap((form) => [...message.matchAll(form)].map(([, name = ""]) => name));
  return missed.find((name) => names.has(name)) ?? null;
}
