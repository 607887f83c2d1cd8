import { z } from "zod";
import type { Api, Reply } from "./api.ts";

const Tokens = z.int().nonnegative();

const Usage = z.object({
  input_tokens: Tokens,
  output_tokens: Tokens,
  input_tokens_details: z
    .object({ cached_tokens: Tokens.nullish(), cache_write_tokens: Tokens.nullish() })
    .nullish(),
});

const Part = z.object({ type: z.string(), text: z.string().optional(), refusal: z.string().optional() });

const Body = z.object({
  status: z.string().default("completed"),
  incomplete_details: z.object({ reason: z.string().nullish() }).nullish(),
  output: z.array(z.object({ type: z.string(), content: z.array(Part).nullish() })),
  usage: Usage.nullable().catch(null),
});

function endingOf(body: z.infer<typeof Body>, parts: z.infer<typeof Part>[]): Reply["ending"] {
  const filtered = body.incomplete_details?.reason === "content_filter";
  if (filtered || parts.some((part) => part.type === "refusal")) return "refused";
  return body.status === "completed" ? "finished" : "truncated";
}

export const responsesApi: Api = {
  options: ({ format }, config) => ({
    temperature: config.temperature,
    reasoning: config.reasoning_effort && { effort: config.reasoning_effort },
    max_output_tokens: config.output_tokens,
    text: format ? { format: { type: "json_schema", ...format, strict: true } } : undefined,
  }),

  // Without `store: false` the provider keeps the repository's code for a month.
  post: (openai, { model, messages }, options, signal) =>
    openai.responses.create({ model, input: messages, store: false, ...options }, { signal }),

  read(body) {
    const parsed = Body.safeParse(body);
    if (!parsed.success) return null;
    const { output, usage } = parsed.data;
    const parts = output.flatMap((item) => (item.type === "message" ? (item.content ?? []) : []));
    return {
      text: parts.map((part) => part.text ?? part.refusal ?? "").join(""),
      ending: endingOf(parsed.data, parts),
      usage: usage && {
        input: usage.input_tokens,
        cacheRead: usage.input_tokens_details?.cached_tokens ?? 0,
        cacheWrite: usage.input_tokens_details?.cache_write_tokens ?? 0,
        output: usage.output_tokens,
      },
    };
  },
};
