import { Octokit } from "@octokit/rest";
import type { Clock } from "../../protocol/clock.ts";
import { failureOf, isRateLimit, type RequestFailure } from "./errors.ts";

const MAX_TRIES = 5;
const TIMEOUT_MS = 60_000;
const MAX_WAIT_MS = 65 * 60_000;

export interface ClientOptions {
  baseUrl: string;
  /** Asked before every request, since a token lasts only an hour. */
  token: (options: { refresh: boolean }) => Promise<string>;
  clock: Clock;
}

export function createClient({ baseUrl, token, clock }: ClientOptions): Octokit {
  // Expected answers such as 404 would be logged as errors; real ones are thrown.
  const quiet = () => {};
  const log = { debug: quiet, info: quiet, warn: quiet, error: quiet };
  const octokit = new Octokit({ baseUrl, userAgent: "orch", log });

  octokit.hook.wrap("request", async (send, request) => {
    let renewal: "unused" | "due" | "used" = "unused";
    for (let tries = 1; ; tries++) {
      try {
        request.headers.authorization = `Bearer ${await token({ refresh: renewal === "due" })}`;
        if (renewal === "due") renewal = "used";
        request.request = { ...request.request, signal: AbortSignal.timeout(TIMEOUT_MS) };
        return await send(request);
      } catch (error) {
        const failure = failureOf(error);
        if (!failure || tries === MAX_TRIES) throw error;
        if (failure.status === 401 && renewal === "unused") {
          renewal = "due";
          continue;
        }
        const wait = waitBeforeRepeat(failure, request.method, tries, clock.now());
        if (wait === null || wait > MAX_WAIT_MS) throw error;
        await clock.sleep(wait);
      }
    }
  });
  return octokit;
}

/** Null if the request must not be repeated: a write that answered 5xx may have happened all the same. */
function waitBeforeRepeat(
  failure: RequestFailure,
  method: string,
  tries: number,
  now: number,
): number | null {
  if (!isRateLimit(failure)) return method === "GET" && failure.status >= 500 ? 250 * 2 ** tries : null;
  const headers = failure.response?.headers ?? {};
  const retryAfter = Number(headers["retry-after"]);
  if (retryAfter >= 0) return retryAfter * 1000;
  const reset = Number(headers["x-ratelimit-reset"]) * 1000;
  if (headers["x-ratelimit-remaining"] === "0" && reset > 0) return Math.max(0, reset - now) + 1000;
  return 60_000 * 2 ** (tries - 1);
}
