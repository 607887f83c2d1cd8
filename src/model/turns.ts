// The turns of a conversation, and the messages that they are sent as.
import type { Image, Message, ToolCall, WireItem } from "./api.ts";
import { fence, renderSections, type Section } from "./prompt.ts";
import { writeCall } from "./text-calls.ts";
import { tokensOf } from "./tokens.ts";
import { SAY } from "./wording.ts";

/** What the runtime said: the opening, or a later `tell`. */
export interface UserTurn {
  sections: readonly Section[];
  closing: string;
  /** The sections as they are sent. */
  data: string;
  /** A turn that is shortened loses them. */
  images?: readonly Image[];
}

/** A reply, with what it led to. */
export interface ModelTurn {
  text: string;
  steps: { call: ToolCall; result: string }[];
  /** Whether the calls go back as native ones. If not, they go as plain text, which every server takes. */
  native?: boolean;
  /** The reply in its server's own form, while that can be sent. */
  wire?: WireItem[];
  /** What the runtime says after the results, such as a correction. */
  note: string;
}

export type Turn = UserTurn | ModelTurn;

export function userTurn(
  { sections, closing }: Omit<UserTurn, "data">,
  tokens: number,
  secrets: readonly string[],
): UserTurn {
  const whole = renderSections(sections, Infinity, secrets);
  const room = tokens - tokensOf(closing);
  if (tokensOf(whole) <= room) return { sections, closing, data: whole };
  const cut = renderSections(sections, room - tokensOf(SAY.dataCut), secrets);
  return { sections, closing, data: cut === whole ? whole : cut + SAY.dataCut };
}

/** The messages for these turns. Adding a turn leaves the earlier messages as they were, so caches hit. */
export function messagesOf(turns: readonly Turn[], hasTools: boolean): Message[] {
  const messages: Message[] = [];
  for (const message of turns.flatMap((turn) => messagesOfTurn(turn, hasTools))) {
    const last = messages.at(-1);
    // Some servers refuse a user's turn that follows another, or that follows a tool's result.
    if (last?.role === "user" && message.role === "user" && message.answers === undefined) {
      messages.push({ role: "assistant", content: SAY.noText });
    }
    messages.push(message);
  }
  return messages;
}

function messagesOfTurn(turn: Turn, hasTools: boolean): Message[] {
  if ("data" in turn)
    return [{ role: "user", content: turn.data + turn.closing || SAY.goOn, images: turn.images }];
  const { text, steps, native, wire, note } = turn;
  const calls = steps.map(({ call }) => call);
  const results = steps.map(({ result }) => fence("result", result));
  if (native && hasTools) {
    const answers = calls.map(({ id }, n): Message => {
      return { role: "user", answers: id, content: results[n] + (n === calls.length - 1 ? note : "") };
    });
    return [{ role: "assistant", content: text, calls, wire }, ...answers];
  }
  const content = [text, ...calls.map(writeCall)].join("\n").trim();
  const reply: Message = {
    role: "assistant",
    content: content || SAY.noText,
    wire: content && !native ? wire : undefined,
  };
  const answer = results.join("") + note;
  return answer === "" ? [reply] : [reply, { role: "user", content: answer }];
}
