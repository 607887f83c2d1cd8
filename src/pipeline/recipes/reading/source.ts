import { isScalar, isSeq, parseDocument, visit, type YAMLSeq } from "yaml";
import { ENV_PLACEHOLDER } from "../template.ts";

const ONLY_PLACEHOLDER = new RegExp(`^${ENV_PLACEHOLDER.source}$`);

type Span = [start: number, end: number];

/**
 * Quotes what people mean as text and YAML reads otherwise: a prompt's `- ## Heading`, which is a comment,
 * and a bare `{{ env.x }}`, which is a mapping. Every line keeps its number.
 */
export function withTextQuoted(text: string): string {
  const spans: Span[] = [];
  visit(parseDocument(text, { keepSourceTokens: true }), {
    Pair(_, { key, value }) {
      const isPrompt = isScalar(key) && (key.value === "prompt" || key.value === "prompt_optional");
      if (isPrompt && isSeq(value)) spans.push(...headingsIn(value, text));
    },
    Map(_, { flow, range }) {
      if (flow && range && ONLY_PLACEHOLDER.test(text.slice(range[0], range[1])))
        spans.push([range[0], range[1]]);
    },
  });
  let [quoted, end] = ["", 0];
  for (const span of spans.sort(([a], [b]) => a - b)) {
    quoted += text.slice(end, span[0]) + JSON.stringify(text.slice(...span));
    end = span[1];
  }
  return quoted + text.slice(end);
}

/** The comments that are all there is to an item. */
function headingsIn({ srcToken }: YAMLSeq, text: string): Span[] {
  if (srcToken?.type !== "block-seq") return [];
  const restOfLine = /([ \t]+)(#.*\S|#)/y;
  return srcToken.items.flatMap(({ start, value }): Span[] => {
    const dash = start.find(({ type }) => type === "seq-item-ind");
    if (!dash || value) return [];
    restOfLine.lastIndex = dash.offset + 1;
    const [, gap] = restOfLine.exec(text) ?? [];
    return gap ? [[dash.offset + 1 + gap.length, restOfLine.lastIndex]] : [];
  });
}
