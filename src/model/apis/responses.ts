// OpenAI's Responses API.
import type { ResponseInput } from "openai/resources/responses/responses";
import * as z from "zod";
import { dataUrlOf, type Api, type Message, type Reply, type ToolCall, type WireItem } from "../api.ts";
import { argumentsOf } from "../reading.ts";
import { openAiClient } from "./clients.ts";
import { CacheDetails, reportedCost, Tokens } from "./usage.ts";

const Counts = z.looseObject({
  input_tokens: z.int().nonnegative(),
  output_tokens: Tokens,
  input_tokens_details: CacheDetails,
});

const Part = z.looseObject({ type: z.string(), text: z.string().optional(), refusal: z.string().optional() });

const Item = z.looseObject({
  type: z.string(),
  phase: z.string().nullish(),
  content: z.array(Part).nullish(),
});
type Item = z.infer<typeof Item>;

const Call = z.object({
  type: z.literal("function_call"),
  call_id: z.string(),
  name: z.string(),
  arguments: z.string(),
});

const Body = z.object({
  status: z.string().default("completed"),
  incomplete_details: z.object({ reason: z.string().nullish() }).nullish(),
  output: z.array(Item),
  usage: Counts.nullable().catch(null),
});
type Body = z.infer<typeof Body>;

/** Each event about the whole response repeats it, so the small ones between them are not needed. */
const ResponseEvent = z.object({ response: Body.extend({ output: Body.shape.output.catch([]) }) });
const ItemEvent = z.object({ type: z.literal("response.output_item.done"), item: Item });

function bodyIn(events: readonly unknown[]): Body | undefined {
  const body = events.flatMap((event) => ResponseEvent.safeParse(event).data?.response ?? []).at(-1);
  if (!body) return Body.safeParse(events[0]).data;
  // Some servers leave the output out of the last event.
  const items = events.flatMap((event) => ItemEvent.safeParse(event).data?.item ?? []);
  return body.output.length > 0 ? body : { ...body, output: items };
}

function textOf(messages: readonly Item[]): string {
  const texts = messages.map(({ content }) =>
    (content ?? []).map((part) => part.text ?? part.refusal ?? "").join(""),
  );
  return [...new Set(texts)].join("\n\n");
}

function endingOf({ status, incomplete_details, output }: Body): Reply["ending"] {
  const refuses = output.some(({ content }) => content?.some((part) => part.type === "refusal"));
  if (refuses || incomplete_details?.reason === "content_filter") return "refused";
  if (status !== "completed") return status === "incomplete" ? "truncated" : "broken";
  const said = output.filter(({ type }) => type !== "reasoning");
  const onlyComments = said.every(({ type, phase }) => type === "message" && phase === "commentary");
  return said.length > 0 && onlyComments ? "unfinished" : "finished";
}

function callsIn(output: readonly Item[]): ToolCall[] {
  return output
    .flatMap((item) => Call.safeParse(item).data ?? [])
    .map((call) => ({ id: call.call_id, name: call.name, json: argumentsOf(call.arguments) }));
}

/** Nothing is stored, so reasoning can go back only encrypted. Without it, ids would point at nothing. */
function wireOf(output: Item[]): WireItem[] {
  const isWhole = output.every((item) => item.type !== "reasoning" || item.encrypted_content);
  return isWhole
    ? output
    : output.filter(({ type }) => type !== "reasoning").map(({ id: _id, ...item }) => item);
}

function toWire({ role, content, calls = [], wire, answers, images }: Message): object[] {
  if (answers !== undefined) return [{ type: "function_call_output", call_id: answers, output: content }];
  if (images) {
    const parts = images.flatMap((image) => [
      { type: "input_text", text: image.caption },
      { type: "input_image", image_url: dataUrlOf(image), detail: "auto" },
    ]);
    return [{ role, content: [...parts, { type: "input_text", text: content }] }];
  }
  const made = calls.map(({ id, name, json }) => ({
    type: "function_call",
    call_id: id,
    name,
    arguments: json,
  }));
  return wire ?? [...(content === "" ? [] : [{ role, content }]), ...made];
}

export const responsesApi: Api = {
  schemaSilencesTools: false,

  options: ({ format, tools, mayCall }, settings) => ({
    stream: true,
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

  post(client, { model, messages }, options) {
    const input = messages.flatMap(toWire) as ResponseInput;
    // Without `store: false` the provider keeps the repository's code for a month.
    return openAiClient(client)
      .responses.create({ model, input, store: false, stream: false, ...options })
      .asResponse();
  },

  read(events) {
    const body = bodyIn(events);
    if (!body) return null;
    const { output, usage } = body;
    const messages = output.filter(({ type }) => type === "message");
    const hasFinal = messages.some(({ phase }) => phase === "final_answer");
    const isAnswer = ({ phase }: Item) => (hasFinal ? phase === "final_answer" : phase !== "commentary");
    return {
      text: textOf(messages.filter(isAnswer)),
      commentary: textOf(messages.filter((message) => !isAnswer(message))),
      ending: endingOf(body),
      calls: callsIn(output),
      wire: wireOf(output),
      usage: usage && {
        input: usage.input_tokens,
        cacheRead: usage.input_tokens_details.cached_tokens,
        cacheWrite: usage.input_tokens_details.cache_write_tokens,
        output: usage.output_tokens,
        usd: reportedCost(usage),
      },
    };
  },
};
