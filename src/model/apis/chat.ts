// OpenAI's Chat Completions API, as the many servers that copy it really speak it.
import { randomBytes } from "node:crypto";
import type { ChatCompletionMessageParam } from "openai/resources/chat/completions";
import * as z from "zod";
import {
  dataUrlOf,
  type Api,
  type Message,
  type Reply,
  type ToolCall,
  type Usage,
  type WireItem,
} from "../api.ts";
import { argumentsOf, isJsonObject } from "../reading.ts";
import { withoutThinking } from "../thinking.ts";
import { END_OF_STREAM } from "../transport.ts";
import { openAiClient } from "./clients.ts";
import { CacheDetails, reportedCost, Tokens } from "./usage.ts";

const Counts = z.looseObject({
  prompt_tokens: z.int().nonnegative(),
  completion_tokens: Tokens,
  total_tokens: Tokens,
  prompt_tokens_details: CacheDetails,
  prompt_cache_hit_tokens: Tokens,
});

/** Some servers send a list of parts where OpenAI sends a string. */
const Parts = z
  .array(z.object({ type: z.string(), text: z.string().optional() }))
  .transform((parts) => parts.map((part) => (part.type === "text" ? (part.text ?? "") : "")).join(""));

/** A call or a piece of one. Loose, since providers sign their calls in fields of their own. */
const CallPiece = z.looseObject({
  index: z.int().nullish(),
  id: z.string().nullish(),
  function: z.object({ name: z.string().nullish(), arguments: z.unknown().optional() }).nullish(),
});

const Piece = z.object({
  content: z.union([z.string(), Parts]).nullish(),
  refusal: z.string().nullish(),
  tool_calls: z.array(CallPiece).nullish(),
  reasoning_content: z.string().nullish().catch(null),
  reasoning_details: z.array(z.record(z.string(), z.unknown())).nullish().catch(null),
});
type Piece = z.infer<typeof Piece>;

const Chunk = z.object({
  choices: z.array(
    z.object({ finish_reason: z.string().nullish(), delta: Piece.nullish(), message: Piece.nullish() }),
  ),
});

const AnyChunk = z.object({ choices: z.array(z.unknown()) });

type SignedCall = ToolCall & { index?: number | null; signed: WireItem };

/** Joins the pieces of calls. Servers leave the index out, or give every call the same one. */
function callsIn(pieces: readonly Piece[]): SignedCall[] {
  const calls: SignedCall[] = [];
  for (const piece of pieces.flatMap(({ tool_calls }) => tool_calls ?? [])) {
    const { index, id, type: _type, function: part, ...signed } = piece;
    let call = calls.findLast((other) => other.index === index);
    const startsAnother =
      call?.name && part?.name && (id && call.id ? id !== call.id : isJsonObject(call.json));
    if (!call || startsAnother) calls.push((call = { index, id: "", name: "", json: "", signed: {} }));
    call.id ||= id ?? "";
    call.name ||= part?.name ?? "";
    const given = part?.arguments ?? "";
    call.json += typeof given === "string" ? given : JSON.stringify(given);
    Object.assign(call.signed, signed);
  }
  return calls.map((call, n) => {
    const isUnique = call.id !== "" && calls.findIndex(({ id }) => id === call.id) === n;
    // Mistral takes only ids of nine letters and digits.
    return {
      ...call,
      id: isUnique ? call.id : randomBytes(5).toString("hex").slice(1),
      json: argumentsOf(call.json),
    };
  });
}

/** OpenRouter streams each block of reasoning in pieces, and wants it back whole. */
function joinDetails(pieces: readonly Piece[]): WireItem[] {
  const blocks: WireItem[] = [];
  for (const piece of pieces.flatMap(({ reasoning_details }) => reasoning_details ?? [])) {
    const last = blocks.at(-1);
    if (!last || last.type !== piece.type || last.index !== piece.index || "data" in piece)
      blocks.push({ ...piece });
    else {
      for (const [key, value] of Object.entries(piece)) {
        const grows = (key === "text" || key === "summary") && typeof last[key] === "string";
        last[key] = grows && typeof value === "string" ? String(last[key]) + value : value || last[key];
      }
    }
  }
  return blocks;
}

/** The turn with the reasoning and signatures that its server wants back, if it has any. */
function wireOf(content: string, calls: readonly SignedCall[], pieces: readonly Piece[]): Reply["wire"] {
  const thoughts = pieces.flatMap(({ reasoning_content }) => reasoning_content ?? []);
  const details = joinDetails(pieces);
  const isSigned = calls.some(({ signed }) => Object.keys(signed).length > 0);
  if (calls.length === 0 || !(thoughts.length > 0 || details.length > 0 || isSigned)) return undefined;
  return [
    {
      role: "assistant",
      content: withoutThinking(content) || null,
      tool_calls: calls.map((call) => ({ ...call.signed, ...callToWire(call) })),
      ...(thoughts.length > 0 && { reasoning_content: thoughts.join("") }),
      ...(details.length > 0 && { reasoning_details: details }),
    },
  ];
}

function usageIn(events: readonly unknown[]): Usage | null {
  const usage = events
    .flatMap((event) => z.object({ usage: Counts }).safeParse(event).data?.usage ?? [])
    .at(-1);
  if (!usage) return null;
  return {
    input: usage.prompt_tokens,
    cacheRead: usage.prompt_tokens_details.cached_tokens || usage.prompt_cache_hit_tokens,
    cacheWrite: usage.prompt_tokens_details.cache_write_tokens,
    // Some servers count thinking only in the total.
    output: Math.max(usage.completion_tokens, usage.total_tokens - usage.prompt_tokens),
    usd: reportedCost(usage),
  };
}

function endingOf(reason: string, hasCalls: boolean, text: string): Reply["ending"] {
  if (/content_filter|safety|refusal/i.test(reason)) return "refused";
  if (/length|max_tokens/i.test(reason)) return "truncated";
  // The server's provider failed in mid-reply.
  if (/error|abort|insufficient/i.test(reason)) return "broken";
  const lostCall = /malformed/i.test(reason) || (/_call/i.test(reason) && text.trim() === "");
  return lostCall && !hasCalls ? "unfinished" : "finished";
}

function callToWire({ id, name, json }: ToolCall): WireItem {
  return { id, type: "function", function: { name, arguments: json } };
}

function toWire({ role, content, calls, wire, answers, images }: Message): object[] {
  if (answers !== undefined) return [{ role: "tool", tool_call_id: answers, content }];
  if (images) {
    const parts = images.flatMap((image) => [
      { type: "text", text: image.caption },
      { type: "image_url", image_url: { url: dataUrlOf(image) } },
    ]);
    return [{ role, content: [...parts, { type: "text", text: content }] }];
  }
  return (
    wire ?? [
      calls ? { role, content: content || null, tool_calls: calls.map(callToWire) } : { role, content },
    ]
  );
}

export const chatApi: Api = {
  schemaSilencesTools: true,

  options: ({ format, tools, mayCall }, settings) => ({
    stream: true,
    stream_options: { include_usage: true },
    temperature: settings.temperature,
    reasoning_effort: settings.reasoning_effort,
    // The older name comes first: a server that wants the newer one says so, while Ollama ignores the newer.
    max_tokens: settings.output_tokens,
    response_format: format ? { type: "json_schema", json_schema: { ...format, strict: true } } : undefined,
    ...(tools.length > 0 && {
      tools: tools.map(({ name, description, parameters }) => ({
        type: "function",
        function: { name, description, parameters },
      })),
      tool_choice: mayCall ? undefined : "none",
    }),
  }),

  post(client, request, options) {
    const messages = request.messages.flatMap(toWire) as ChatCompletionMessageParam[];
    // Some servers stream unless they are told not to.
    const body = { model: request.model, messages, stream: false, ...options };
    return openAiClient(client).chat.completions.create(body).asResponse();
  },

  read(events) {
    const chunks = events.flatMap((event) => Chunk.safeParse(event).data ?? []);
    if (chunks.length === 0) return null;
    const choices = chunks.flatMap((chunk) => chunk.choices[0] ?? []);
    const deltas = choices.flatMap(({ delta }) => delta ?? []);
    const whole = deltas.length === 0 ? choices.at(-1)?.message : undefined;
    const pieces = whole
      ? [{ ...whole, tool_calls: whole.tool_calls?.map((call, index) => ({ ...call, index })) }]
      : deltas;
    const [content = "", refusal = ""] = (["content", "refusal"] as const).map((key) =>
      pieces.map((piece) => piece[key] ?? "").join(""),
    );
    const calls = callsIn(pieces);
    const reason = choices.findLast(({ finish_reason }) => finish_reason)?.finish_reason ?? "";
    // A piece that cannot be read may have held part of the answer.
    const lostPiece =
      events.includes(null) ||
      events.filter((event) => AnyChunk.safeParse(event).success).length > chunks.length;
    const isCut = deltas.length > 0 && reason === "" && !events.includes(END_OF_STREAM);
    return {
      text: refusal || content,
      ending:
        isCut || lostPiece ? "broken" : refusal ? "refused" : endingOf(reason, calls.length > 0, content),
      calls: calls.map(({ id, name, json }) => ({ id, name, json })),
      wire: wireOf(content, calls, pieces),
      usage: usageIn(events),
    };
  },
};
