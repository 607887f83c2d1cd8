// One HTTP exchange with a model's server, under a limit on silence.
import type { Dispatcher } from "undici";
import { loadUndici } from "../network/proxy.ts";
import { jsonOf } from "./reading.ts";

/** Stands among a stream's events for the `[DONE]` that ends it. */
export const END_OF_STREAM = "[DONE]";

/** A server that sends nothing but signs of life may do so for this many times the limit on silence. */
const PATIENCE_WITH_PINGS = 6;
const PINGS = /^(?::.*|event: ?ping|data: ?\{"type": ?"(?:ping|keepalive)"\})$/gm;
/** Some servers keep the connection open after their last event. */
const LAST_EVENT =
  /^(?:data: ?\[DONE\]|event: ?(?:message_stop|response\.completed)\r?\n.+\}\r?\n)\s*$(?![^])/m;
/** No model writes this much. A server that sends more has run away. */
const MOST_CHARACTERS = 128_000_000;

export interface Exchange {
  status: number;
  headers: Headers;
  text: string;
  /** Whether the body stopped before its end. */
  isCut: boolean;
}

export class Silence extends Error {}

interface Limits {
  dispatcher: Dispatcher;
  silenceSeconds: number;
  signal?: AbortSignal;
}

/** Lets `post` send its request with the `fetch` that it is given, and reads the whole answer, whatever its status. */
export async function exchange(
  post: (fetch: typeof globalThis.fetch) => Promise<Response>,
  { dispatcher, silenceSeconds, signal }: Limits,
): Promise<Exchange> {
  const undici = await loadUndici();
  const stop = new AbortController();
  const ended = signal ? AbortSignal.any([signal, stop.signal]) : stop.signal;
  const timerFor = (seconds: number) =>
    setTimeout(() => stop.abort(new Silence(`no answer came for ${seconds} seconds`)), seconds * 1000);
  const [anyByte, anyNews] = [timerFor(silenceSeconds), timerFor(silenceSeconds * PATIENCE_WITH_PINGS)];

  // The libraries throw on an error's status, and drop a body that is not in their own shape.
  let refusal: Response | undefined;
  const fetch: typeof globalThis.fetch = async (url, init) => {
    const response = await undici.fetch(url as string, {
      ...(init as object),
      dispatcher,
      // A redirect would carry the repository's code to a host that nobody configured.
      redirect: "manual",
      signal: ended,
    });
    if (!response.ok) refusal = response.clone();
    return response;
  };

  try {
    const { status, headers, body } = await post(fetch).catch(
      (error: unknown) => refusal ?? Promise.reject(error),
    );
    const read = await readBody(body, (piece) => {
      anyByte.refresh();
      if (piece.replace(PINGS, "").trim() !== "") anyNews.refresh();
    });
    ended.throwIfAborted();
    return { status, headers, ...read };
  } catch (error) {
    throw stop.signal.aborted ? stop.signal.reason : error;
  } finally {
    clearTimeout(anyByte);
    clearTimeout(anyNews);
  }
}

async function readBody(body: Response["body"], onPiece: (piece: string) => void) {
  let text = "";
  try {
    for await (const piece of body?.pipeThrough(new TextDecoderStream()) ?? []) {
      text += piece;
      onPiece(piece);
      if (text.length > MOST_CHARACTERS) return { text, isCut: true };
      if (LAST_EVENT.test(piece)) break;
    }
    return { text, isCut: false };
  } catch {
    return { text, isCut: true };
  }
}

/**
 * The data of a stream's events, or a JSON body as the only one. An event that cannot be read is null. The text
 * decides which it is, since servers stream when told not to, do not when told to, and mislabel both.
 */
export function eventsIn(text: string): unknown[] {
  const whole = jsonOf(text);
  if (whole !== null) return [whole];
  return text.split(/\r?\n\r?\n/).flatMap((event) => {
    // A gateway that fails in mid-stream may write its error as a bare line.
    const lines = [...event.matchAll(/^(?:data:|(?=\{))([^\r\n]*)/gm)]
      .map(([, data = ""]) => data.trim())
      .filter(Boolean);
    const joined = lines.length > 1 ? jsonOf(lines.join("\n")) : null;
    return joined === null ? lines.map((data) => (data.startsWith("{") ? jsonOf(data) : data)) : [joined];
  });
}
