import { isMap, isNode, isScalar, LineCounter, parseDocument, visit, type Document } from "yaml";
import type * as z from "zod";
import { messageOf } from "../protocol/problem.ts";

const MAX_CHARACTERS = 256 * 1024;

export interface YamlFault {
  line: number;
  message: string;
}

export type YamlReading<T> = { value: T } | { faults: YamlFault[] };

/** Parses YAML against a schema, and places every fault on its line. */
export function readYaml<T>(text: string, schema: z.ZodType<T>): YamlReading<T> {
  if (text.length > MAX_CHARACTERS) {
    return { faults: [{ line: 1, message: `the file is longer than ${MAX_CHARACTERS} characters` }] };
  }
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  const at = (offset: number, message: string) => ({ line: lineCounter.linePos(offset).line, message });

  const [syntaxError] = document.errors;
  if (syntaxError) return { faults: [at(syntaxError.pos[0], `not valid YAML: ${syntaxError.message}`)] };

  emptySectionsToAbsent(document);
  let data: unknown;
  try {
    data = document.toJS() ?? {};
  } catch (error) {
    return { faults: [at(0, `not valid YAML: ${messageOf(error)}`)] };
  }

  const parsed = schema.safeParse(data, { error: describeUnknownKey, jitless: true });
  if (parsed.success) return { value: parsed.data };
  const faults = parsed.error.issues.flatMap(closestIssues).flatMap((issue) => {
    if (issue.code !== "unrecognized_keys") {
      return [at(offsetOf(document, issue.path), `${issue.path.join(".") || "the file"}: ${issue.message}`)];
    }
    return issue.keys.map((key) => {
      const path = [...issue.path, key];
      return at(offsetOf(document, path), `unknown key "${path.join(".")}"; ${issue.message}`);
    });
  });
  return { faults: faults.sort((a, b) => a.line - b.line) };
}

/** A section whose lines are all commented out reads as null. It keeps its key, which may be misspelt. */
function emptySectionsToAbsent(document: Document): void {
  visit(document, {
    Pair(_, { value }) {
      if (isScalar(value) && value.value === null) value.value = undefined;
    },
  });
}

function describeUnknownKey(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== "unrecognized_keys" || !issue.inst || !("shape" in issue.inst)) return undefined;
  return `expected one of ${Object.keys(issue.inst.shape ?? {}).join(", ")}`;
}

/** Of a union's alternatives, reports the one whose outer shape the user wrote. */
function closestIssues(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  if (issue.code !== "invalid_union") return [issue];
  const meant = issue.errors.find((issues) =>
    issues.every((inner) => inner.path.length > 0 || inner.code === "unrecognized_keys"),
  );
  if (!meant) return [issue];
  return meant.flatMap((inner) => closestIssues({ ...inner, path: [...issue.path, ...inner.path] }));
}

/** Where the key at `path` stands, or else its nearest parent. */
function offsetOf(document: Document, path: readonly PropertyKey[]): number {
  if (path.length === 0) return 0;
  const parentPath = path.slice(0, -1);
  const parent = document.getIn(parentPath, true);
  const node = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && String(key.value) === path.at(-1))?.key
    : document.getIn(path, true);
  return isNode(node) && node.range ? node.range[0] : offsetOf(document, parentPath);
}
