// Reads the manual's pages as Markdown.
import { globSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parsers } from "prettier/plugins/markdown";

export const ROOT = resolve(import.meta.dirname, "../..");

export interface Node {
  type: string;
  value?: string;
  url?: string;
  lang?: string;
  children?: Node[];
}

/** Every node of each page, in order, by the page's path. */
export const PAGES = new Map<string, Node[]>();
for (const path of globSync(["*.md", "docs/**/*.md"], { cwd: ROOT })) {
  PAGES.set(path, flatten(await parsers.markdown.parse(read(path), {})));
}

export function read(path: string): string {
  return readFileSync(resolve(ROOT, path), "utf8");
}

/** The nodes of one type on all pages, each with its page. */
export function all(type: string): (Node & { page: string })[] {
  return [...PAGES].flatMap(([page, nodes]) =>
    nodes.filter((node) => node.type === type).map((node) => ({ ...node, page })),
  );
}

/** The anchors that GitHub gives a page's headings. */
export function anchorsOf(page: string): string[] {
  const headings = (PAGES.get(page) ?? []).filter(({ type }) => type === "heading");
  return headings.map((heading) =>
    flatten(heading)
      .map(({ value = "" }) => value.toLowerCase())
      .join("")
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function flatten(node: Node): Node[] {
  return [node, ...(node.children ?? []).flatMap(flatten)];
}
