import type { Message, Request } from "./api.ts";

/** Tokenisers differ by model. Prose takes about four bytes a token, so three leaves room for code. */
const BYTES_PER_TOKEN = 3;
/** Providers scale an image down until it takes about this much. */
export const IMAGE_TOKENS = 2500;
const CUT = "\n[... cut to fit ...]\n";

export function tokensOf(text: string): number {
  return Math.ceil(Buffer.byteLength(text) / BYTES_PER_TOKEN);
}

export function promptTokens(messages: readonly Message[]): number {
  const sizeOf = ({ content, calls, wire, images = [] }: Message) =>
    tokensOf(wire ? JSON.stringify(wire) : content + (calls ? JSON.stringify(calls) : "")) +
    images.length * IMAGE_TOKENS;
  return messages.reduce((sum, message) => sum + sizeOf(message), 0);
}

export function requestTokens({ messages, tools }: Request): number {
  return promptTokens(messages) + toolTokens(tools);
}

export function toolTokens(tools: Request["tools"]): number {
  return tools.reduce((sum, tool) => sum + tokensOf(JSON.stringify(tool)), 0);
}

/** Keeps the start and the end of a text that is too long, in whole lines where it can, and marks the cut. */
export function cutToTokens(text: string, tokens: number): string {
  if (tokensOf(text) <= tokens) return text;
  const bytes = Buffer.from(text);
  const kept = Math.max(0, Math.floor(tokens) * BYTES_PER_TOKEN - CUT.length);
  const tailLength = Math.floor(kept / 3);
  // A character that the cut splits decodes as U+FFFD.
  const head = bytes.toString("utf8", 0, kept - tailLength).replace(/\uFFFD$/, "");
  const tail = bytes.toString("utf8", bytes.length - tailLength).replace(/^\uFFFD+/, "");
  const headEnd = head.lastIndexOf("\n");
  const tailStart = tail.indexOf("\n") + 1;
  return (
    (headEnd > head.length / 2 ? head.slice(0, headEnd) : head) +
    CUT +
    (tailStart < tail.length / 2 ? tail.slice(tailStart) : tail)
  );
}
