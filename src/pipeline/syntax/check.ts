import { checkJson, checkToml, checkYaml } from "./data.ts";
import type { SyntaxReport } from "./fault.ts";
import { checkGo } from "./go.ts";
import type { Language } from "./language.ts";
import { checkPython } from "./python.ts";
import { checkScript } from "./script.ts";
import { grammarFault, withTree } from "./tree.ts";

/** Only the parser for `language` is loaded. */
export function checkSyntax(language: Language, path: string, text: string): Promise<SyntaxReport> {
  switch (language) {
    case "javascript":
    case "typescript":
      return checkScript(path, text);
    case "python":
      return checkPython(text);
    case "go":
      return checkGo(text);
    case "rust":
      return withTree("rust", text, (root) => [grammarFault(root)]);
    case "json":
      return checkJson(path, text);
    case "yaml":
      return checkYaml(text);
    case "toml":
      return checkToml(text);
  }
}
