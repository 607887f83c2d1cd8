import { posix } from "node:path";
import type { FileChange } from "../../../protocol/change.ts";
import { textOf } from "../../patch/encoding.ts";
import { addedLines, pathOf, removedLines, type NumberedLine } from "../../patch/lines.ts";

/** What a source change brings in and the patch's tests mention, so that they can fail for want of it alone. */
export interface Novelties {
  /** Modules, functions, members and parameters. */
  names: ReadonlySet<string>;
  /** Those of the names that are offered to callers, as opposed to the fields of a result. */
  api: ReadonlySet<string>;
  /** The Python functions and classes that take a new parameter. */
  widened: ReadonlySet<string>;
  /** New files, without their folders. */
  files: ReadonlySet<string>;
}

const WORD = /[A-Za-z_$][\w$]*/g;
/** A name where it is declared or exported, as opposed to a member of some other value. */
const OWN_NAME = /(?:(?<![\w$.])|(?<=\b(?:exports|prototype|this|self)\.))[A-Za-z_$][\w$]*/g;
/** Lines that offer something to callers. The group holds its name. */
const DECLARATIONS = [
  /^\s*(?:async )?(?:def|class) (\w+)/,
  /^(\w+)(?:: [^=]+)? = /,
  /^export (?:(?:default|async|abstract) )*(?:const|let|var|class|enum|function\*?) ([\w$]+)/,
  /\b(?:exports|prototype)\.([\w$]+) ?=(?!=)/,
  /^\s+(?:(?:static|async|public) )*(?!(?:if|for|while|switch|catch|function)\b)([\w$]+)\([^()]*\)(?::.*)? \{$/,
];
const EXPORT_LIST = /^(?:export|module\.exports =) \{([^}]*)/gm;
const PYTHON_SIGNATURE = /^class (\w+)|^[ \t]*(?:async )?def (\w+)\(([^)]{0,2000})/gm;

/** `tests` is the text of the patch's test files. What they never mention, only the old source can miss. */
export function noveltiesOf(changes: readonly FileChange[], tests: string): Novelties {
  const mentioned = new Set([...wordsIn(tests), ...(tests.match(/[\w$-]+/g) ?? [])]);
  const reached = (names: string[]) => new Set(names.filter((name) => mentioned.has(name)));
  const created = changes.filter(({ before, after }) => after && before?.path !== after.path).map(pathOf);
  const modules = created.flatMap((path) => [posix.parse(path).name, posix.basename(posix.dirname(path))]);

  const moved = new Set(changes.flatMap((change) => declaredOn(removedLines(change))));
  const declared = changes.flatMap((change) => declaredOn(addedLines(change)));
  const api = [...declared.filter((name) => !moved.has(name)), ...changes.flatMap(newlyListed)];
  const rewritten = new Set(ownNamesOn(changes.flatMap(removedLines)));
  const fresh = changes.flatMap(newWords).filter((name) => !rewritten.has(name));
  return {
    names: reached([...fresh, ...api, ...modules]),
    api: reached(api),
    widened: reached(changes.flatMap(widenedBy)),
    files: new Set(created.map((path) => posix.basename(path)).filter((name) => tests.includes(name))),
  };
}

function wordsIn(text: string): string[] {
  return text.match(WORD) ?? [];
}

function ownNamesOn(lines: readonly NumberedLine[]): string[] {
  return lines.flatMap(({ text }) => text.match(OWN_NAME) ?? []);
}

function declaredOn(lines: readonly NumberedLine[]): string[] {
  return lines.flatMap(({ text }) => DECLARATIONS.flatMap((form) => form.exec(text.trimEnd())?.[1] ?? []));
}

function newWords(change: FileChange): string[] {
  const old = new Set(wordsIn(textOf(change.before) ?? ""));
  return ownNamesOn(addedLines(change)).filter((name) => !old.has(name));
}

/** A list of exports may run over many lines, none of which shows what it is. */
function newlyListed({ before, after }: FileChange): string[] {
  const [old = [], now = []] = [before, after].map((file) =>
    [...(textOf(file) ?? "").matchAll(EXPORT_LIST)].flatMap(([, list = ""]) => wordsIn(list)),
  );
  const known = new Set(old);
  return now.filter((name) => !known.has(name));
}

function widenedBy({ before, after }: FileChange): string[] {
  const old = new Set(parametersIn(textOf(before) ?? "").map((pair) => pair.join()));
  return parametersIn(textOf(after) ?? "")
    .filter((pair) => !old.has(pair.join()))
    .map(([owner]) => owner);
}

/** To add a forgotten `self` is to fix a bug, so it is not among them. */
function parametersIn(python: string): [owner: string, parameter: string][] {
  let className = "";
  return [...python.matchAll(PYTHON_SIGNATURE)].flatMap(([, declaredClass, name = "", list = ""]) => {
    className = declaredClass ?? className;
    const owner = name === "__init__" ? className : name;
    return wordsIn(list)
      .filter((word) => word !== "self" && word !== "cls")
      .map((word): [string, string] => [owner, word]);
  });
}
