// What Orch sends to a model and gets back, in a form that belongs to no one API.
import type { ModelSettings } from "../config/models.ts";
import type { Endpoint } from "./endpoint.ts";
import type { Tool } from "./tool.ts";

/** Part of a reply, in the form that its API takes back. */
export type WireItem = Record<string, unknown>;

/** In one of the formats that all three APIs take. */
export interface Image {
  /** Goes before it as text, so that the model knows which image it is. */
  caption: string;
  type: "image/png" | "image/jpeg" | "image/gif" | "image/webp";
  base64: string;
}

export function dataUrlOf({ type, base64 }: Image): string {
  return `data:${type};base64,${base64}`;
}

export interface Message {
  role: "system" | "user" | "assistant";
  content: string;
  /** They go before a user's `content`. */
  images?: readonly Image[];
  /** The native tool calls that a model's turn made. */
  calls?: ToolCall[];
  /** Sent in place of `content` and `calls`: the turn as its server gave it, signed reasoning included. */
  wire?: WireItem[];
  /** The id of the native tool call whose result this is. */
  answers?: string;
}

export interface ToolCall {
  /** Empty for a call that was written in the reply's text. */
  id: string;
  name: string;
  /** The arguments, as the model wrote them. */
  json: string;
}

export interface Request {
  model: string;
  messages: Message[];
  /** The JSON schema that the reply must follow, or null for plain text. */
  format: { name: string; schema: Record<string, unknown> } | null;
  /** The native tools. They stay in the request once no call is left, since earlier turns refer to them. */
  tools: readonly Tool[];
  mayCall: boolean;
}

export interface Usage {
  /** Includes the tokens read from and written to the provider's cache. */
  input: number;
  cacheRead: number;
  cacheWrite: number;
  output: number;
  /** The cost, where the server reports one. */
  usd?: number;
}

export interface Reply {
  /** The answer. Thinking and commentary are never part of it. */
  text: string;
  /** What the model said on its way, where the API tells that from the answer. */
  commentary?: string;
  /** `unfinished` is a reply that was to go on, such as one whose tool call got lost. `broken` is a cut stream. */
  ending: "finished" | "truncated" | "refused" | "unfinished" | "broken";
  usage: Usage | null;
  calls: ToolCall[];
  /** The reply as its server wants it back, where that holds more than its text and its calls. */
  wire?: WireItem[];
}

/** What an API's own library needs for one request. */
export interface Client {
  endpoint: Endpoint;
  apiKey: string;
  fetch: typeof fetch;
}

/** One wire format. To add another, write this for it and name it in `connection.ts`. */
export interface Api {
  /** Many chat servers enforce a schema token by token, which leaves the model no way to call a tool. */
  schemaSilencesTools: boolean;
  /** The parameters that a server may refuse, by the names in `parameters.ts`. Unset ones are undefined. */
  options(request: Request, settings: ModelSettings): Record<string, unknown>;
  post(client: Client, request: Request, options: Record<string, unknown>): Promise<Response>;
  /** Reads the events of a stream, or a whole body as one event. Null when they are not a reply of this API. */
  read(events: readonly unknown[]): Reply | null;
}
