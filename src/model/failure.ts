import { APIConnectionTimeoutError, APIError } from "openai";
import * as z from "zod";
import { messageOf } from "../protocol/problem.ts";

/** Why a call gave no reply. */
export interface Failure {
  kind: "timeout" | "unreachable" | "busy" | "quota" | "denied" | "not_found" | "overflow" | "rejected";
  status: number | null;
  /** The server's own words. They can quote the key. */
  said: string;
  /** The request parameter that the server blames, if it names one. */
  param: string | null;
  waitSeconds: number | null;
}

const Detail = z.object({
  message: z.string().catch(""),
  type: z.string().catch(""),
  code: z.union([z.string(), z.number()]).catch(""),
  param: z.string().nullable().catch(null),
});
const ErrorField = z.union([z.string().transform((message) => Detail.parse({ message })), Detail]);

// Servers share no code for these two, so their wording has to be read.
const OVERFLOW =
  /context[ _](length|window|size|limit)|(prompt|input|request|message)s? (\w+ )?too (long|large)|exceeds the maximum number of tokens|too many (input|prompt) tokens|reduce the length/i;
const QUOTA = /insufficient_quota|credit.balance|(spend|usage)_limit_exceeded|per.?day|daily|day's/i;

export function failureOf(error: unknown): Failure {
  if (error instanceof APIError && typeof error.status === "number") {
    const waitSeconds = error.headers instanceof Headers ? waitOf(error.headers) : null;
    return { ...classify(error.status, error.error), waitSeconds };
  }
  const kind = error instanceof APIConnectionTimeoutError ? "timeout" : "unreachable";
  return { kind, status: null, said: messageOf(rootCause(error)), param: null, waitSeconds: null };
}

/** OpenRouter, and Responses itself, report a failure during generation as 200 with an `error` field. */
export function failureInBody(body: unknown): Failure | null {
  const error = z.object({ error: ErrorField }).safeParse(body).data?.error;
  if (!error) return null;
  return { ...classify(typeof error.code === "number" ? error.code : 500, error), waitSeconds: null };
}

function classify(status: number, error: unknown): Omit<Failure, "waitSeconds"> {
  const { message, type, code, param } = ErrorField.safeParse(error).data ?? Detail.parse({});
  const said = message || (error ? JSON.stringify(error) : "");
  return { kind: kindOf(status, `${type} ${code} ${said}`), status, said, param };
}

function kindOf(status: number, words: string): Failure["kind"] {
  if (status === 401 || status === 403) return "denied";
  if (status === 402 || QUOTA.test(words)) return "quota";
  if (status === 413 || OVERFLOW.test(words)) return "overflow";
  if (status === 408 || status === 409 || status === 429 || status >= 500) return "busy";
  return status === 404 || status === 405 || status < 400 ? "not_found" : "rejected";
}

function waitOf(headers: Headers): number | null {
  const after = headers.get("retry-after") ?? "";
  const readings = [
    Number.parseFloat(headers.get("retry-after-ms") ?? "") / 1000,
    Number.parseFloat(after),
    (Date.parse(after) - Date.now()) / 1000,
  ];
  return readings.find((seconds) => seconds >= 0) ?? null;
}

function rootCause(error: unknown): unknown {
  return error instanceof Error && error.cause instanceof Error ? rootCause(error.cause) : error;
}
