// Anthropic's Messages API.
import type { MessageCreateParams, MessageParam, OutputConfig } from "@anthropic-ai/sdk/resources/messages";
import * as z from "zod";
import { replyTokensOf } from "../../config/models.ts";
import type { Api, Message, Reply, Request, Usage, WireItem } from "../api.ts";
import { argumentsOf, jsonOf } from "../reading.ts";
import { anthropicClient } from "./clients.ts";
import { reportedCost, Tokens } from "./usage.ts";

/** This API demands a limit on the reply. Every current model allows this much. */
const DEFAULT_REPLY_TOKENS = 64_000;

const Block = z.looseObject({
  type: z.string(),
  id: z.string().optional(),
  name: z.string().optional(),
  text: z.string().optional(),
  thinking: z.string().optional(),
  signature: z.string().optional(),
  /** A streamed call's arguments, as far as they have come. */
  partial_json: z.string().optional(),
});
type Block = z.infer<typeof Block>;

const Fields = z.record(z.string(), z.unknown()).catch({});
const Body = z.object({ content: z.array(Block), stop_reason: z.string().nullish(), usage: Fields });
type Body = z.infer<typeof Body>;

const Event = z.discriminatedUnion("type", [
  z.object({ type: z.literal("message_start"), message: Body }),
  z.object({ type: z.literal("content_block_start"), index: z.int(), content_block: Block }),
  z.object({ type: z.literal("content_block_delta"), index: z.int(), delta: Block }),
  z.object({ type: z.literal("message_delta"), delta: Body.pick({ stop_reason: true }), usage: Fields }),
]);

const Counts = z.object({
  input_tokens: Tokens,
  cache_read_input_tokens: Tokens,
  cache_creation_input_tokens: Tokens,
  output_tokens: Tokens,
});

const ENDINGS: Record<string, Reply["ending"]> = {
  max_tokens: "truncated",
  model_context_window_exceeded: "truncated",
  refusal: "refused",
  pause_turn: "unfinished",
  schema_enforcement_failed: "unfinished",
};

/** Puts a streamed message together. */
function bodyIn(events: readonly unknown[]): Body | undefined {
  const [start, ...rest] = events.flatMap((event) => Event.safeParse(event).data ?? []);
  if (start?.type !== "message_start") return Body.safeParse(events[0]).data;
  const blocks = new Map<number, Block>();
  let { stop_reason, usage } = start.message;
  for (const event of rest) {
    if (event.type === "content_block_start") blocks.set(event.index, event.content_block);
    if (event.type === "content_block_delta") grow(blocks.get(event.index), event.delta);
    if (event.type !== "message_delta") continue;
    stop_reason = event.delta.stop_reason ?? stop_reason;
    // Streamed counts are totals so far, and null where they have not changed.
    usage = { ...usage, ...Object.fromEntries(Object.entries(event.usage).filter(([, count]) => count)) };
  }
  return { content: [...start.message.content, ...blocks.values()], stop_reason, usage };
}

function grow(block: Block | undefined, delta: Block): void {
  for (const key of ["text", "thinking", "signature", "partial_json"] as const) {
    if (block && delta[key] !== undefined) block[key] = (block[key] ?? "") + delta[key];
  }
}

function usageOf(fields: Body["usage"]): Usage | null {
  const counts = Counts.parse(fields);
  const [cacheRead, cacheWrite] = [counts.cache_read_input_tokens, counts.cache_creation_input_tokens];
  // Unlike OpenAI's, this API's count of input leaves the cached tokens out.
  const input = counts.input_tokens + cacheRead + cacheWrite;
  return input > 0
    ? { input, cacheRead, cacheWrite, output: counts.output_tokens, usd: reportedCost(fields) }
    : null;
}

function inputOf({ partial_json, input }: Block): string {
  return argumentsOf(partial_json || JSON.stringify(input ?? {}));
}

/** Thinking blocks must go back unchanged and in their places. An empty text block is refused. */
function wireOf(content: readonly Block[]): Reply["wire"] {
  if (!content.some(({ type }) => type.endsWith("thinking"))) return undefined;
  return content
    .filter(({ type, text }) => type !== "text" || text?.trim())
    .map((block) => {
      const { partial_json: _pieces, ...whole } = block;
      return block.type === "tool_use" ? { ...whole, input: jsonOf(inputOf(block)) } : whole;
    });
}

function blocksOf({ content, calls = [], wire, answers, images = [] }: Message): WireItem[] {
  if (answers !== undefined) return [{ type: "tool_result", tool_use_id: answers, content }];
  const uses = calls.map(({ id, name, json }) => ({ type: "tool_use", id, name, input: jsonOf(json) }));
  const shown = images.flatMap(({ caption, type, base64 }) => [
    { type: "text", text: caption },
    { type: "image", source: { type: "base64", media_type: type, data: base64 } },
  ]);
  return wire ?? [...shown, ...(content.trim() === "" ? [] : [{ type: "text", text: content }]), ...uses];
}

/** The results of one reply's calls must share one message. */
function toWire(messages: readonly Message[]): MessageParam[] {
  const turns: { role: string; content: object[] }[] = [];
  for (const message of messages) {
    const last = turns.at(-1);
    if (last?.role === message.role) last.content.push(...blocksOf(message));
    else turns.push({ role: message.role, content: [...blocksOf(message)] });
  }
  return turns as MessageParam[];
}

async function outputConfig(effort: unknown, format: Request["format"]): Promise<OutputConfig | undefined> {
  if (!effort && !format) return undefined;
  // The API enforces only part of JSON Schema. The library moves the rest into descriptions.
  const { transformJSONSchema } = await import("@anthropic-ai/sdk/lib/transform-json-schema");
  return {
    effort: effort as OutputConfig["effort"],
    format: format ? { type: "json_schema", schema: transformJSONSchema(format.schema) } : undefined,
  };
}

export const messagesApi: Api = {
  schemaSilencesTools: false,

  options({ format, tools, mayCall }, settings) {
    const effort = settings.reasoning_effort;
    const thinks = effort !== undefined && effort !== "none";
    return {
      stream: true,
      // At the top level it marks the last block, so the cached part moves on as the conversation grows.
      cache_control: { type: "ephemeral" },
      max_output_tokens: settings.output_tokens ?? Math.min(replyTokensOf(settings), DEFAULT_REPLY_TOKENS),
      thinking: thinks ? { type: "adaptive" } : undefined,
      effort: effort === "none" || effort === "minimal" ? "low" : effort,
      output_format: format ?? undefined,
      ...(tools.length > 0 && {
        tools: tools.map(({ name, description, parameters }) => ({
          name,
          description,
          input_schema: parameters,
        })),
        tool_choice: mayCall ? undefined : { type: "none" },
      }),
    };
  },

  async post(client, { model, messages, format }, { effort, output_format, max_output_tokens, ...options }) {
    const [system, ...turns] = messages;
    const body: MessageCreateParams = {
      model,
      max_tokens: Number(max_output_tokens),
      // A mark of its own lets the instructions stay cached when the turns are shortened.
      system: [
        {
          type: "text",
          text: system?.content ?? "",
          ...("cache_control" in options && { cache_control: { type: "ephemeral" } }),
        },
      ],
      messages: toWire(turns),
      output_config: await outputConfig(effort, output_format ? format : null),
      ...options,
    };
    return (await anthropicClient(client)).messages.create(body).asResponse();
  },

  read(events) {
    const body = bodyIn(events);
    if (!body) return null;
    const { content, stop_reason, usage } = body;
    const uses = content.filter(({ type }) => type === "tool_use");
    const isCut = events.includes(null) || (!stop_reason && !Body.safeParse(events[0]).success);
    return {
      text: content.map((block) => (block.type === "text" ? (block.text ?? "") : "")).join(""),
      ending: isCut ? "broken" : (ENDINGS[stop_reason ?? ""] ?? "finished"),
      calls: uses.map((use) => ({ id: use.id ?? "", name: use.name ?? "", json: inputOf(use) })),
      wire: wireOf(content),
      usage: usageOf(usage),
    };
  },
};
