import * as z from "zod";
import { OrchError } from "../protocol/problem.ts";

const RequestFailure = z.object({
  status: z.int(),
  message: z.string(),
  response: z.object({ headers: z.record(z.string(), z.unknown()) }).optional(),
});
export type RequestFailure = z.infer<typeof RequestFailure>;

/** What a failed request answered, or null if `error` is something else. No answer at all reads as 500. */
export function failureOf(error: unknown): RequestFailure | null {
  return RequestFailure.safeParse(error).data ?? null;
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return statuses.includes(failureOf(error)?.status ?? 0);
}

export function isRateLimit({ status, message, response }: RequestFailure): boolean {
  if (status !== 403) return status === 429;
  const headers = response?.headers ?? {};
  return "retry-after" in headers || headers["x-ratelimit-remaining"] === "0" || /rate limit/i.test(message);
}

/** Whether the same request may work later. A write that fails this way may have been carried out. */
export function isTransient(error: unknown): boolean {
  const failure = failureOf(error);
  return failure !== null && (failure.status >= 500 || isRateLimit(failure));
}

/** GitHub answers either status to what a token may not do, and 403 to a rate limit too. */
export function isDenied(error: unknown): boolean {
  return hasStatus(error, 403, 404) && !isTransient(error);
}

export async function unlessMissing<T>(request: Promise<T>): Promise<T | null> {
  try {
    return await request;
  } catch (error) {
    if (hasStatus(error, 404, 410)) return null;
    throw error;
  }
}

/** A `catch` handler that explains GitHub's refusal of a request, and lets all other errors through. */
export function explainRefusal(code: string, what: string, next: string): (error: unknown) => never {
  return (error) => {
    const failure = failureOf(error);
    if (!failure || isTransient(error)) throw error;
    const reason = failure.message.replace(/ - https?:\/\/\S+$/, "");
    throw new OrchError(code, `GitHub refused to ${what} (${failure.status}): ${reason}`, next, {
      cause: error,
    });
  };
}
