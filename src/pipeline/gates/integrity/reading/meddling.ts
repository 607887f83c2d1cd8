import { isAssertionName } from "./checks.ts";
import { argumentsOf, chainOf, dottedName, oneLine, part, textOf, tokensOf, type Code } from "./code.ts";
import { walk } from "./reach.ts";

const WRITES_FILES =
  /(^|\.)((write|append|copy)File(Sync)?|(rename|cp)Sync|write_(text|bytes)|WriteFile|shutil\.(copy\w*|move)|fs\.(write|copy))$/;
const STEERS_RUN = /^(process\.(exit|on|once)|(sys|os)\._?exit|os\.Exit|expect\.extend|atexit\.register)$/;
const REPLACES = /(^|\.)(setattr|patch|object|spyOn|stub|method|mock|replace|assign|defineProperty)$/;

/** The code in a file that can change how other tests come out: it replaces imports or assertions, or writes files. */
export function meddlingIn(
  root: Code,
  imports: ReadonlySet<Code>,
  imported: ReadonlyMap<string, string>,
): string[] {
  const isPrecious = (name: string) => imported.has(name) || isAssertionName(name);
  const found: string[] = [];
  walk(root, (node) => {
    if (imports.has(node)) return false;
    if (meddles(node, isPrecious)) found.push(oneLine(node));
    return true;
  });
  return found;
}

function meddles(node: Code, isPrecious: (name: string) => boolean): boolean {
  if (node.type === "assign") {
    return chainOf(part(node, "left")).some(
      ({ name, called }) => isPrecious(name) || (name === "require" && called),
    );
  }
  if (node.type === "macro_definition" || node.type === "function") {
    return /^(assert|expect$)/.test((part(node, "name") ?? part(node, "id"))?.source ?? "");
  }
  if (node.type !== "call") return false;
  const [name, args] = [dottedName(node), argumentsOf(node)];
  if (REPLACES.test(name)) return args.slice(0, 2).some((arg) => /\bassert/.test(tokensOf(arg)[0] ?? ""));
  return (
    WRITES_FILES.test(name) ||
    STEERS_RUN.test(name) ||
    (name === "open" && /^[wa]/.test(textOf(args[1]) ?? ""))
  );
}
