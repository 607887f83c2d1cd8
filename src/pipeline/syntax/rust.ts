import type { Node } from "web-tree-sitter";
import { withTree } from "./tree.ts";

/** Rust 1.82 allows these on the items of an `unsafe extern` block. */
const SAFETY_QUALIFIER = /\bsafe(?= +fn\b)|\b(?:un)?safe(?= +static\b)/g;
/** A macro may be named like a primitive type, as snapbox's `str!` is. */
const PRIMITIVE_MACRO = /\b(?:str|char|bool|[iuf](?:8|16|32|64|128|size))(?=![([{])/g;

/** As {@link withTree}. Valid code that the grammar does not know is masked, and every offset stays. */
export function withRustTree<T>(text: string, read: (root: Node) => T): Promise<T> {
  const known = text.replace(SAFETY_QUALIFIER, blank).replace(PRIMITIVE_MACRO, (name) => name.toUpperCase());
  return withTree("rust", known, read);
}

/** Blanks out `name! {` and `}` around what `isWanted`, which the grammar would leave as bare tokens. */
export function withoutWrappingMacros(text: string, isWanted: (body: string) => boolean): Promise<string> {
  if (!/\w! *\{/.test(text)) return Promise.resolve(text);
  return withRustTree(text, (root) => {
    let [opened, at] = ["", 0];
    for (const { startIndex, endIndex, lastChild: body } of root.descendantsOfType("macro_invocation")) {
      if (!body?.text.startsWith("{") || !isWanted(body.text)) continue;
      const inside = body.startIndex + 1;
      opened += `${text.slice(at, startIndex)}${blank(text.slice(startIndex, inside))}${text.slice(inside, endIndex - 1)} `;
      at = endIndex;
    }
    return opened + text.slice(at);
  });
}

function blank(text: string): string {
  return text.replace(/[^\n]/g, " ");
}
