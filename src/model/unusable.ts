import type { Seat } from "../config/models.ts";
import { CONFIG_PATH } from "../config/schema.ts";
import { OrchError } from "../protocol/problem.ts";
import type { Role } from "../protocol/usage.ts";
import type { Message, Reply } from "./api.ts";
import { cutToTokens } from "./tokens.ts";

const ECHO_TOKENS = 3000;
const FAULT_TOKENS = 600;
const REFUSAL_TOKENS = 100;

/** A reply that was paid for and cannot be used. */
export interface Unusable {
  kind: "truncated" | "refused" | "empty" | "invalid";
  text: string;
  fault: string;
  next?: string;
}

/** What is wrong with a reply whatever was asked, if anything. */
export function defectOf({ text, ending, calls }: Reply, outputTokens: number | undefined): Unusable | null {
  if (ending === "truncated") {
    const limit = outputTokens ? `the output limit of ${outputTokens} tokens` : "the model's output limit";
    const next = `Raise models.output_tokens in ${CONFIG_PATH} or split the task, then try again.`;
    return { kind: "truncated", text, fault: `It was cut off at ${limit}.`, next };
  }
  if (ending === "refused") {
    const fault = `It was a refusal: ${cutToTokens(text, REFUSAL_TOKENS) || "a content filter stopped it."}`;
    return { kind: "refused", text, fault };
  }
  return text.trim() === "" && calls.length === 0 ? { kind: "empty", text, fault: "It was empty." } : null;
}

/** The turns that ask for a better reply. Only a whole reply is worth showing again, and only if it fits. */
export function correctionOf({ kind, text, fault }: Unusable, room: number): Message[] {
  const ask =
    kind === "truncated"
      ? "Nothing of it was kept. Answer again more briefly: smaller edits, fewer words."
      : "Answer again in full, in the format that the instructions give.";
  const echo = kind === "invalid" ? cutToTokens(text, Math.min(ECHO_TOKENS, room / 4)) : `[${kind} reply]`;
  return [
    { role: "assistant", content: echo.trim() === "" ? "[no text]" : echo },
    { role: "user", content: `Your reply could not be used. ${cutToTokens(fault, FAULT_TOKENS)}\n${ask}` },
  ];
}

export function explainUnusable(
  { kind, fault, next }: Unusable,
  role: Role,
  seat: Seat,
  tries: number,
): OrchError {
  return new OrchError(
    `model_reply_${kind}`,
    `The ${role} gave no usable reply in ${tries} tries. About the last one: ${cutToTokens(fault, FAULT_TOKENS)}`,
    next ?? `Try again. If it happens again, name another model as models.${seat} in ${CONFIG_PATH}.`,
  );
}
