import type { FileVersion } from "../../../../protocol/change.ts";
import { textOf } from "../../../patch/encoding.ts";
import { languageOf } from "../../../syntax/language.ts";
import { withoutWrappingMacros, withRustTree } from "../../../syntax/rust.ts";
import { parseScript } from "../../../syntax/script.ts";
import { withTree, type TreeLanguage } from "../../../syntax/tree.ts";
import type { Inventory } from "../inventory.ts";
import { checksIn, failureCheck } from "./checks.ts";
import { part, tokensOf, type Code } from "./code.ts";
import type { Declarations } from "./declared.ts";
import { fromBabel } from "./from-babel.ts";
import { fromTreeSitter } from "./from-tree-sitter.ts";
import { declaredInGo } from "./go.ts";
import { declaredInJavaScript } from "./javascript.ts";
import { meddlingIn } from "./meddling.ts";
import { declaredInPython } from "./python.ts";
import { declaredInRust, holdsTestAttribute } from "./rust.ts";
import { stubsIn } from "./stubs.ts";
import { rowsOf, tablesIn } from "./tables.ts";

const FINDERS: Record<
  TreeLanguage | "javascript" | "typescript",
  (root: Code, text: string) => Declarations
> = {
  javascript: declaredInJavaScript,
  typescript: declaredInJavaScript,
  python: declaredInPython,
  go: declaredInGo,
  rust: declaredInRust,
};

/** Null for a file that is not code, or that no parser here can read. */
export async function readInventory(file: FileVersion): Promise<Inventory | null> {
  const [text, language] = [textOf(file), languageOf(file.path)];
  if (
    text === null ||
    language === null ||
    language === "json" ||
    language === "yaml" ||
    language === "toml"
  ) {
    return null;
  }
  try {
    const root = await readCode(file.path, text);
    return root && inventoryOf(file.path, root, FINDERS[language](root, text));
  } catch (error) {
    // Generated code can nest deeper than the stack. It is then judged by its runs, like any unread file.
    if (error instanceof RangeError) return null;
    throw error;
  }
}

export async function readCode(path: string, text: string): Promise<Code | null> {
  const language = languageOf(path);
  if (language === "rust") {
    const opened = await withoutWrappingMacros(text, holdsTestAttribute);
    return withRustTree(opened, (root) => fromTreeSitter(root, text));
  }
  if (language === "python" || language === "go") {
    return withTree(language, text, (root) => fromTreeSitter(root, text));
  }
  const reading = await parseScript(path, text);
  return "ast" in reading ? fromBabel(reading.ast.program, text) : null;
}

function inventoryOf(path: string, root: Code, { tests, imports, origins }: Declarations): Inventory {
  const names = tests.flatMap(({ name }) => name ?? []);
  const apart = new Set([...tests.map(({ code }) => code), ...names, ...imports]);
  const tables = tablesIn(root);
  return {
    path,
    tests: tests.map(({ code, body, suites, title, skips, attributes = [], mustFail }) => ({
      path,
      line: code.line,
      suites,
      title,
      skips,
      checks: !body ? [] : mustFail ? [failureCheck(body, mustFail)] : checksIn(body, apart),
      rows: rowsOf(code, tables),
      tokens: [...attributes, ...tokensOf(code, apart)],
    })),
    support: { checks: checksIn(root, apart), tokens: tokensOf(root, apart) },
    bindings: new Map([...origins, ...localNames(root, apart).map((name): [string, null] => [name, null])]),
    meddling: meddlingIn(root, new Set(imports), origins),
    stubs: stubsIn(root, origins),
  };
}

function localNames(code: Code, except: ReadonlySet<Code>): string[] {
  return code.children.flatMap((child) => {
    if (except.has(child)) return [];
    if (child.type === "function") return tokensOf(part(child, "name") ?? part(child, "id"));
    if (child.type === "assign")
      return part(child, "left")?.type === "member" ? [] : tokensOf(part(child, "left"));
    return /^(statement|VariableDeclaration|ExportNamedDeclaration)$/.test(child.type)
      ? localNames(child, except)
      : [];
  });
}
