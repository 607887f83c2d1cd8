import type { SyntaxReport } from "./fault.ts";
import { checkGo } from "./go.ts";
import type { Language } from "./language.ts";
import { checkPython } from "./python.ts";
import { checkScript } from "./script.ts";
import { grammarFault, withTree } from "./tree.ts";

/** Rust 1.82 allows these on the items of an `unsafe extern` block, and the grammar does not know them. */
const SAFETY_QUALIFIER = /\bsafe(?= +fn\b)|\b(?:un)?safe(?= +static\b)/g;

/** Only the parser for `language` is loaded. */
export async function checkSyntax(language: Language, path: string, text: string): Promise<SyntaxReport> {
  switch (language) {
    case "javascript":
    case "typescript":
      return checkScript(path, text);
    case "python":
      return checkPython(text);
    case "go":
      return checkGo(text);
    case "rust":
      return withTree("rust", text.replace(SAFETY_QUALIFIER, ""), (root) => [grammarFault(root)]);
    case "json":
      return (await import("./json.ts")).checkJson(path, text);
    case "yaml":
      return (await import("./yaml.ts")).checkYaml(text);
    case "toml":
      return (await import("./toml.ts")).checkToml(text);
  }
}
