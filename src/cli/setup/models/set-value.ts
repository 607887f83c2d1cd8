import { isDeepStrictEqual } from "node:util";
import { isMap, isNode, isScalar, parseDocument, stringify, type Pair, type YAMLMap } from "yaml";

/**
 * The YAML with one value set, and every other character as it was. Null where that cannot be done without
 * changing more, as under an anchor.
 */
export function setValue(text: string, path: readonly string[], value: unknown): string | null {
  const root = parseDocument(text).contents;
  const edited = isMap(root) ? setInMap(text, root, path, value) : append(text, path, value);
  try {
    return isDeepStrictEqual(dataOf(edited), withValue(dataOf(text), path, value)) ? edited : null;
  } catch {
    return null;
  }
}

function setInMap(text: string, map: YAMLMap, path: readonly string[], value: unknown): string {
  const [name, ...rest] = path;
  const splice = (from: number, to: number, fresh: string) => text.slice(0, from) + fresh + text.slice(to);
  const addLines = (after: number, keys: readonly string[], indent: number) => {
    const end = after + text.slice(after).search(/\r?\n|$/);
    return splice(end, end, lineEndOf(text) + block(keys, value, indent).join(lineEndOf(text)));
  };
  const [start] = rangeOf(map);
  const indent = start - (text.lastIndexOf("\n", start) + 1);
  const pair = map.items.find(({ key }) => isScalar(key) && key.value === name);

  if (!pair) {
    const last = map.items.at(-1);
    const end = last ? endOf(text, last) : start + 1;
    if (!map.flow) return addLines(end, path, indent);
    const entry = `${name}: ${inline(withValue(null, rest, value))}`;
    return splice(end, end, last ? `, ${entry}` : ` ${entry} `);
  }
  if (rest.length > 0 && isMap(pair.value)) return setInMap(text, pair.value, rest, value);
  const [from, to] = rangeOf(pair.value);
  const fresh = inline(withValue(null, rest, value));
  if (from < to) return splice(from, endOf(text, pair), fresh);

  const afterColon = text.indexOf(":", rangeOf(pair.key)[1]) + 1;
  if (rest.length > 0 && !map.flow) return addLines(afterColon, rest, indent + 2);
  return splice(afterColon, afterColon, ` ${fresh}`);
}

function append(text: string, path: readonly string[], value: unknown): string {
  const lineEnd = lineEndOf(text);
  return `${text}${/(^|\n)$/.test(text) ? "" : lineEnd}${block(path, value, 0).join(lineEnd)}${lineEnd}`;
}

function block(keys: readonly string[], value: unknown, indent: number): string[] {
  const tail = (depth: number) => (depth === keys.length - 1 ? ` ${inline(value)}` : "");
  return keys.map((key, depth) => `${" ".repeat(indent + 2 * depth)}${key}:${tail(depth)}`);
}

/** Written as an item of a flow sequence, so that it is quoted well enough for any place. */
function inline(value: unknown): string {
  return stringify([value], { collectionStyle: "flow", lineWidth: 0 }).trim().slice(1, -1).trim();
}

function endOf(text: string, { key, value }: Pair): number {
  return text.slice(0, Math.max(rangeOf(key)[1], rangeOf(value)[1])).trimEnd().length;
}

function rangeOf(node: unknown): [number, number] {
  return isNode(node) && node.range ? [node.range[0], node.range[1]] : [0, 0];
}

function lineEndOf(text: string): string {
  return text.includes("\r\n") ? "\r\n" : "\n";
}

function dataOf(text: string): unknown {
  const document = parseDocument(text, { merge: true });
  if (document.errors[0]) throw document.errors[0];
  return document.toJS();
}

function withValue(data: unknown, [name, ...rest]: readonly string[], value: unknown): unknown {
  if (name === undefined) return value;
  const members = new Map(Object.entries(typeof data === "object" ? (data ?? {}) : {}));
  return Object.fromEntries(members.set(name, withValue(members.get(name), rest, value)));
}
