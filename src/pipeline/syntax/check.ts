import type { SyntaxReport } from "./fault.ts";
import { checkGo } from "./go.ts";
import type { Language } from "./language.ts";
import { checkPython } from "./python.ts";
import { withRustTree } from "./rust.ts";
import { checkScript } from "./script.ts";
import { grammarFault } from "./tree.ts";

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
      return withRustTree(text, (root) => [grammarFault(root)]);
    case "json":
      return (await import("./json.ts")).checkJson(path, text);
    case "yaml":
      return (await import("./yaml.ts")).checkYaml(text);
    case "toml":
      return (await import("./toml.ts")).checkToml(text);
  }
}
