import { posix } from "node:path";

export type Language = "javascript" | "typescript" | "python" | "go" | "rust" | "json" | "yaml" | "toml";

const NAMES: [Language, RegExp][] = [
  ["javascript", /\.([cm]?js|jsx)$/i],
  ["typescript", /\.([cm]?ts|tsx)$/i],
  ["python", /\.py[iw]?$/i],
  ["go", /\.go$/],
  ["rust", /\.rs$/],
  [
    "json",
    /\.(jsonc?|webmanifest|ipynb|code-workspace)$|^(\.babelrc|\.swcrc|composer\.lock|Pipfile\.lock)$/i,
  ],
  ["yaml", /\.ya?ml$/i],
  ["toml", /\.toml$|^(Pipfile|(Cargo|poetry|uv)\.lock)$/i],
];

/** Null for a language that Orch cannot parse. With `text`, a script with no extension is known by its `#!` line. */
export function languageOf(path: string, text = ""): Language | null {
  const name = posix.basename(path);
  const named = NAMES.find(([, form]) => form.test(name));
  if (named) return named[0];
  if (name.includes(".")) return null;
  if (/^#![^\n]{0,100}\bpython[\d.]*\s/.test(text)) return "python";
  return /^#![^\n]{0,100}\bnode\s/.test(text) ? "javascript" : null;
}
