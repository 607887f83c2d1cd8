import type { Failure } from "./failure.ts";

/** The parameters that a call can do without or send under another name, and how servers speak of them. */
const NEGOTIABLE: Record<string, { mention: RegExp; otherName?: string }> = {
  // The first that a refusal mentions is blamed. One about tools may also name the reasoning effort.
  tool_choice: { mention: /tool.choice/i },
  include: { mention: /encrypted.content|['"`]include['"`]/i },
  tools: { mention: /\btools?\b|tool.(call|choice|use)|function.call/i },
  temperature: { mention: /temperature/i },
  reasoning_effort: { mention: /reasoning.effort/i },
  reasoning: { mention: /reasoning.effort|['"`]reasoning['"`]/i },
  response_format: { mention: /response.format|json.schema|structured.output/i },
  text: { mention: /text\.format|json.schema|structured.output/i },
  max_tokens: { mention: /max_tokens/, otherName: "max_completion_tokens" },
};

/** What one model turned out not to accept. It is remembered, so each refusal costs one retry in a run. */
export class Dialect {
  readonly #refused = new Set<string>();

  refuses(name: string): boolean {
    return this.#refused.has(name);
  }

  /** The options that are set, less the refused ones or under their other names. */
  adapt(options: Record<string, unknown>): Record<string, unknown> {
    const entries = Object.entries(options).flatMap(([name, value]): [string, unknown][] => {
      const sentAs = this.#refused.has(name) ? NEGOTIABLE[name]?.otherName : name;
      return sentAs === undefined || value === undefined ? [] : [[sentAs, value]];
    });
    return Object.fromEntries(entries);
  }

  /** Whether the failure blames a parameter that was sent and can be dropped or renamed. */
  learn(failure: Failure, sent: Record<string, unknown>): boolean {
    const words = `${failure.param ?? ""} ${failure.said}`;
    const blamed = Object.keys(NEGOTIABLE).find(
      (name) => name in sent && NEGOTIABLE[name]?.mention.test(words),
    );
    if (blamed !== undefined) this.#refused.add(blamed);
    return blamed !== undefined;
  }
}
