import type { Node, Parser } from "web-tree-sitter";
import type { SyntaxFault } from "./fault.ts";
import { wasmPath } from "./wasm.ts";

export type TreeLanguage = "python" | "go" | "rust";

let runtime: Promise<void> | undefined;
const parsers = new Map<TreeLanguage, Promise<Parser>>();

async function loadParser(language: TreeLanguage): Promise<Parser> {
  const { Language, Parser } = await import("web-tree-sitter");
  await (runtime ??= Parser.init({ locateFile: () => wasmPath("runtime.wasm") }));
  return new Parser().setLanguage(await Language.load(wasmPath(`${language}.wasm`)));
}

/**
 * Gives `read` the root of tree-sitter's tree, which exists even if the text has errors. The tree's memory
 * is freed afterwards, so `read` must not be async or return a node.
 */
export async function withTree<T>(language: TreeLanguage, text: string, read: (root: Node) => T): Promise<T> {
  const parser = parsers.get(language) ?? loadParser(language);
  parsers.set(language, parser);
  const tree = (await parser).parse(text);
  if (!tree) throw new Error(`The ${language} parser gave no tree.`);
  try {
    return read(tree.rootNode);
  } finally {
    tree.delete();
  }
}

export function faultAt(node: Node, message: string): SyntaxFault {
  return { line: node.startPosition.row + 1, message };
}

/** The first place where the grammar failed. */
export function grammarFault(root: Node): SyntaxFault | null {
  if (!root.hasError) return null;
  let node = root;
  for (let inner: Node | undefined = root; inner; inner = node.children.find((child) => child.hasError)) {
    node = inner;
  }
  return faultAt(node, node.isMissing ? `Missing "${node.type}"` : "Invalid syntax");
}
