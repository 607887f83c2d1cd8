import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);

/** Where each wasm file is installed. The build copies it beside the bundle, under its name here. */
export const WASM_FILES = {
  "runtime.wasm": () => require.resolve("web-tree-sitter/web-tree-sitter.wasm"),
  "python.wasm": () => require.resolve("@vscode/tree-sitter-wasm/wasm/tree-sitter-python.wasm"),
  "go.wasm": () => require.resolve("@vscode/tree-sitter-wasm/wasm/tree-sitter-go.wasm"),
  "rust.wasm": () => require.resolve("@vscode/tree-sitter-wasm/wasm/tree-sitter-rust.wasm"),
};

export function wasmPath(name: keyof typeof WASM_FILES): string {
  const bundled = fileURLToPath(new URL(name, import.meta.url));
  return existsSync(bundled) ? bundled : WASM_FILES[name]();
}
