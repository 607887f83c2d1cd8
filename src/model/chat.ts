import { z } from "zod";
import type { Api, Reply } from "./api.ts";

const Tokens = z.int().nonnegative();

const Usage = z.object({
  prompt_tokens: Tokens,
  completion_tokens: Tokens,
  prompt_tokens_details: z
    .object({ cached_tokens: Tokens.nullish(), cache_write_tokens: Tokens.nullish() })
    .nullish(),
});

/** Some servers send a list of parts where OpenAI sends a string. */
const Parts = z
  .array(z.object({ type: z.string(), text: z.string().optional() }))
  .transform((parts) => parts.map((part) => (part.type === "text" ? (part.text ?? "") : "")).join(""));

const Choice = z.object({
  finish_reason: z.string().nullish(),
  message: z.object({ content: z.union([z.string(), Parts]).nullish(), refusal: z.string().nullish() }),
});

const Body = z.object({ choices: z.array(Choice), usage: Usage.nullable().catch(null) });

function endingOf(choice: z.infer<typeof Choice> | undefined): Reply["ending"] {
  if (choice?.message.refusal || choice?.finish_reason === "content_filter") return "refused";
  // OpenRouter ends with "error" when its provider fails in mid-reply.
  return /length|error/.test(choice?.finish_reason ?? "") ? "truncated" : "finished";
}

export const chatApi: Api = {
  options: ({ format }, config) => ({
    temperature: config.temperature,
    reasoning_effort: config.reasoning_effort,
    // The older name comes first: a server that wants the newer one says so, while Ollama ignores the newer.
    max_tokens: config.output_tokens,
    response_format: format ? { type: "json_schema", json_schema: { ...format, strict: true } } : undefined,
  }),

  post: (openai, { model, messages }, options, signal) =>
    openai.chat.completions.create({ model, messages, ...options }, { signal }),

  read(body) {
    const parsed = Body.safeParse(body);
    if (!parsed.success) return null;
    const { choices, usage } = parsed.data;
    const [choice] = choices;
    return {
      text: choice?.message.refusal || (choice?.message.content ?? ""),
      ending: endingOf(choice),
      usage: usage && {
        input: usage.prompt_tokens,
        cacheRead: usage.prompt_tokens_details?.cached_tokens ?? 0,
        cacheWrite: usage.prompt_tokens_details?.cache_write_tokens ?? 0,
        output: usage.completion_tokens,
      },
    };
  },
};
