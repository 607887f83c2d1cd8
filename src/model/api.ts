import type OpenAI from "openai";
import type { ModelsConfig } from "../config/models.ts";

export interface Message {
  role: "system" | "user" | "assistant";
  content: string;
}

export interface Request {
  model: string;
  messages: Message[];
  /** The JSON schema that the reply must follow, or null for plain text. */
  format: { name: string; schema: Record<string, unknown> } | null;
}

export interface Usage {
  /** Includes the tokens read from and written to the provider's cache. */
  input: number;
  cacheRead: number;
  cacheWrite: number;
  output: number;
}

export interface Reply {
  text: string;
  ending: "finished" | "truncated" | "refused";
  usage: Usage | null;
}

/** One of the two wire formats. */
export interface Api {
  /** The parameters that a server may refuse, by their names on the wire. Unset ones are undefined. */
  options(request: Request, config: ModelsConfig): Record<string, unknown>;
  post(openai: OpenAI, request: Request, options: object, signal?: AbortSignal): Promise<unknown>;
  /** Null when the body is not a reply of this API. */
  read(body: unknown): Reply | null;
}
