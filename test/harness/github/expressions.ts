import { data, Evaluator, Lexer, Parser } from "@actions/expressions";
import { truthy } from "@actions/expressions/result";

/** What `${{ }}` can name: `github`, `inputs`, `steps` and so on. Naming any other context throws. */
export type Contexts = Record<string, unknown>;

/** What `success()`, `failure()` and `cancelled()` answer. */
export type Standing = Record<"success" | "failure" | "cancelled", boolean>;

const EXPRESSION = /\$\{\{((?:'[^']*'|[^'])*?)\}\}/g;

function evaluate(source: string, contexts: Contexts, answers: Record<string, boolean> = {}) {
  const functions = Object.entries(answers).map(([name, answer]) => ({
    name,
    minArgs: 0,
    maxArgs: 0,
    call: () => new data.BooleanData(answer),
  }));
  const tree = new Parser(new Lexer(source).lex().tokens, Object.keys(contexts), functions).parse();
  const values = JSON.parse(JSON.stringify(contexts), data.reviver);
  return new Evaluator(tree, values, new Map(functions.map((each) => [each.name, each]))).evaluate();
}

export type Scalar = string | number | boolean | null;

export function interpolate(template: Scalar | undefined, contexts: Contexts): string {
  return String(template ?? "").replace(EXPRESSION, (_, source: string) =>
    evaluate(source, contexts).coerceString(),
  );
}

export function interpolateAll(templates: Record<string, Scalar> | undefined, contexts: Contexts) {
  return Object.fromEntries(
    Object.entries(templates ?? {}).map(([key, value]) => [key, interpolate(value, contexts)]),
  );
}

/** Decides an `if:`. One that calls no status function also demands success so far. */
export function holds(condition: Scalar | undefined, contexts: Contexts, standing: Standing): boolean {
  const source = String(condition ?? true).replace(/^\$\{\{([\s\S]*)\}\}$/, "$1");
  const callsStatus = /\b(success|failure|cancelled|always)\s*\(/i.test(source);
  return (
    (callsStatus || standing.success) && truthy(evaluate(source, contexts, { ...standing, always: true }))
  );
}
