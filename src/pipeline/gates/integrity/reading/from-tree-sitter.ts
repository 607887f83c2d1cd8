import type { Node, TreeCursor } from "web-tree-sitter";
import { part, type Code } from "./code.ts";

const TYPES: [string, RegExp][] = [
  ["call", /^(call|call_expression|macro_invocation)$/],
  ["member", /^(attribute|selector_expression|field_expression|scoped_identifier)$/],
  ["binary", /^(binary_expression|(binary|boolean|comparison)_operator)$/],
  ["if", /^(if_statement|if_expression|elif_clause)$/],
  ["assign", /^(assignment|assignment_statement|short_var_declaration|let_declaration)$/],
  ["name", /^((field_|package_|type_)?identifier|self)$/],
  ["literal", /^(string|integer|float|true|false|none|nil|(?!func_|composite_)\w+_literal)$/],
  ["block", /^(module|source_file|block|statement_list|declaration_list)$/],
  ["statement", /^expression_statement$/],
  [
    "function",
    /^(function_(definition|declaration|item)|method_declaration|lambda|func_literal|closure_expression)$/,
  ],
  ["loop", /^((for|while)_(statement|expression)|match_arm|expression_case|case_clause)$/],
  ["return", /^(return|break|continue)_(statement|expression)$/],
  ["throw", /^raise_statement$/],
  ["try", /^try_statement$/],
  ["catch", /^except_clause$/],
];
/** By shared type: the role for each of the grammar's field names that differs from it. */
const ROLES: Record<string, Record<string, string>> = {
  call: { function: "callee", macro: "callee" },
  member: {
    operand: "object",
    value: "object",
    path: "object",
    attribute: "property",
    field: "property",
    name: "property",
  },
  assign: { pattern: "left", value: "right" },
  binary: { operators: "operator" },
};
const IGNORED = /^([()[\]{},;:.\n]|::|(line_|block_)?comment|line_continuation)$/;
/** Nodes that only wrap their last child. */
const WRAPPERS = /^(parenthesized_expression|await|expression_list)$/;
const sharedTypes = new Map<string, string>();

export function fromTreeSitter(root: Node, text: string): Code {
  const cursor = root.walk();
  try {
    return convert(cursor, root.type, text, "");
  } finally {
    cursor.delete();
  }
}

function convert(cursor: TreeCursor, ownType: string, text: string, role: string): Code {
  const type = sharedTypes.get(ownType) ?? TYPES.find(([, form]) => form.test(ownType))?.[0] ?? ownType;
  sharedTypes.set(ownType, type);
  const source = text.slice(cursor.startIndex, cursor.endIndex);
  const code: Code = { type, role, line: cursor.startPosition.row + 1, source, token: null, children: [] };
  if (type === "literal") return { ...code, token: literalToken(source) };
  if (!cursor.gotoFirstChild()) return { ...code, token: source };
  do {
    const [childType, field] = [cursor.nodeType, cursor.currentFieldName ?? ""];
    if (!IGNORED.test(childType))
      code.children.push(convert(cursor, childType, text, ROLES[type]?.[field] ?? field));
  } while (cursor.gotoNextSibling());
  cursor.gotoParent();
  return regularised(code, ownType);
}

function literalToken(source: string): string {
  const opening = /^[a-zA-Z]{0,2}(#*)("""|'''|["'`])/.exec(source);
  if (!opening) return source;
  const [whole, hashes = "", quote = ""] = opening;
  return `"${source.slice(whole.length, -(hashes + quote).length).replaceAll("\r\n", "\n")}`;
}

/** Gives the few nodes that a grammar shapes in its own way the shared shape. */
function regularised(code: Code, ownType: string): Code {
  const [first, last] = [code.children[0], code.children.at(-1)];
  if (!first || !last) return code;
  if (WRAPPERS.test(ownType) && (first === last || ownType === "await")) return { ...last, role: code.role };
  if (/^(not_operator|unary_expression)$/.test(ownType) && /^(not|!)$/.test(first.source)) {
    return { ...code, type: "not" };
  }
  if (ownType === "comparison_operator") [first.role, last.role] = ["left", "right"];
  if (ownType === "macro_invocation")
    Object.assign(last, { role: "arguments", children: macroArguments(last) });
  return ownType === "attribute" && !part(code, "property") ? { ...code, type: "rust_attribute" } : code;
}

/** A macro's arguments are bare tokens. Commas went with the punctuation, so the source tells where they stood. */
function macroArguments(tree: Code): Code[] {
  const groups: Code[][] = [[]];
  let at = 0;
  for (const child of tree.children) {
    const start = tree.source.indexOf(child.source, at);
    if (tree.source.slice(at, start).includes(",")) groups.push([]);
    groups.at(-1)?.push(child);
    at = start + child.source.length;
  }
  return groups.filter((group) => group.length > 0).map((group) => expressionOf(group, tree, ""));
}

function expressionOf(tokens: Code[], tree: Code, role: string): Code {
  const [only] = tokens;
  if (only && tokens.length === 1) return { ...only, role };
  const at = ["||", "&&", "==", "!="]
    .map((sign) => tokens.findIndex(({ token }) => token === sign))
    .find((index) => index > 0);
  const operator = at === undefined ? undefined : tokens[at];
  if (at === undefined || !operator) return { ...tree, role, children: tokens };
  const children = [
    expressionOf(tokens.slice(0, at), tree, "left"),
    { ...operator, role: "operator" },
    expressionOf(tokens.slice(at + 1), tree, "right"),
  ];
  return { ...tree, type: "binary", role, children };
}
