import type { Node } from "web-tree-sitter";
import type { SyntaxFault, SyntaxReport } from "./fault.ts";
import { faultAt, grammarFault, withTree } from "./tree.ts";

const DECLARATION = /^(function|method|const|var|type)_declaration$/;

export function checkGo(text: string): Promise<SyntaxReport> {
  // The grammar wants a line end after the last declaration, and the compiler does not.
  return withTree("go", `${text}\n`, (root) => [grammarFault(root), layoutFault(root)]);
}

/** The grammar also takes snippets, so it lets statements and imports stand anywhere. */
function layoutFault(root: Node): SyntaxFault | null {
  const [first, ...rest] = root.namedChildren.filter((node) => node.type !== "comment");
  if (first?.type !== "package_clause")
    return faultAt(first ?? root, "The file must start with a package clause");
  const imports = rest.findIndex((node) => node.type !== "import_declaration");
  const stray = imports < 0 ? undefined : rest.slice(imports).find((node) => !DECLARATION.test(node.type));
  if (!stray) return null;
  const late = stray.type === "import_declaration";
  return faultAt(
    stray,
    late ? "Imports must come before other declarations" : "A statement outside a function",
  );
}
