import type { ResponseInput } from "openai/resources/responses/responses";
import { z } from "zod";
import type { Api, Message, Reply } from "./api.ts";

const Tokens = z.int().nonnegative();

const Usage = z.object({
  input_tokens: Tokens,
  output_tokens: Tokens,
  input_tokens_details: z
    .object({ cached_tokens: Tokens.nullish(), cache_write_tokens: Tokens.nullish() })
    .nullish(),
});

const Part = z.object({ type: z.string(), text: z.string().optional(), refusal: z.string().optional() });

const Call = z.object({
  type: z.literal("function_call"),
  call_id: z.string(),
  name: z.string(),
  arguments: z.string(),
});
/** Nothing is stored, so reasoning goes back encrypted, and no item goes back with the id of a stored one. */
const Reasoning = z.object({
  type: z.literal("reasoning"),
  encrypted_content: z.string(),
  summary: z.array(z.unknown()).default([]),
});

const Body = z.object({
  status: z.string().default("completed"),
  incomplete_details: z.object({ reason: z.string().nullish() }).nullish(),
  output: z.array(z.looseObject({ type: z.string(), content: z.array(Part).nullish() })),
  usage: Usage.nullable().catch(null),
});

function endingOf(body: z.infer<typeof Body>, parts: z.infer<typeof Part>[]): Reply["ending"] {
  const filtered = body.incomplete_details?.reason === "content_filter";
  if (filtered || parts.some((part) => part.type === "refusal")) return "refused";
  return body.status === "completed" ? "finished" : "truncated";
}

function callsOf(output: readonly unknown[]): Pick<Reply, "calls" | "wire"> {
  const wire = output.flatMap((item) => z.union([Call, Reasoning]).safeParse(item).data ?? []);
  const calls = wire.flatMap((item) =>
    item.type === "function_call" ? { id: item.call_id, name: item.name, json: item.arguments } : [],
  );
  return { calls, wire };
}

function toWire({ role, content, wire, answers }: Message, withReasoning: boolean): object[] {
  if (wire) return wire.filter(({ type }) => withReasoning || type !== "reasoning");
  return [
    answers === undefined
      ? { role, content }
      : { type: "function_call_output", call_id: answers, output: content },
  ];
}

export const responsesApi: Api = {
  schemaSilencesTools: false,

  options: ({ format, tools, mayCall }, settings) => ({
    temperature: settings.temperature,
    reasoning: settings.reasoning_effort && { effort: settings.reasoning_effort },
    max_output_tokens: settings.output_tokens,
    text: format ? { format: { type: "json_schema", ...format, strict: true } } : undefined,
    ...(tools.length > 0 && {
      tools: tools.map(({ name, description, parameters }) => ({
        type: "function",
        name,
        description,
        parameters,
        strict: false,
      })),
      tool_choice: mayCall ? undefined : "none",
      include: ["reasoning.encrypted_content"],
    }),
  }),

  post(openai, { model, messages }, options, signal) {
    const input = messages.flatMap((message) => toWire(message, "include" in options)) as ResponseInput;
    // Without `store: false` the provider keeps the repository's code for a month.
    return openai.responses.create({ model, input, store: false, ...options }, { signal });
  },

  read(body) {
    const parsed = Body.safeParse(body);
    if (!parsed.success) return null;
    const { output, usage } = parsed.data;
    const parts = output.flatMap((item) => (item.type === "message" ? (item.content ?? []) : []));
    return {
      text: parts.map((part) => part.text ?? part.refusal ?? "").join(""),
      ending: endingOf(parsed.data, parts),
      ...callsOf(output),
      usage: usage && {
        input: usage.input_tokens,
        cacheRead: usage.input_tokens_details?.cached_tokens ?? 0,
        cacheWrite: usage.input_tokens_details?.cache_write_tokens ?? 0,
        output: usage.output_tokens,
      },
    };
  },
};
