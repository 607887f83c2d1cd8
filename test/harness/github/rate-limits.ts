import type { TestClock } from "../clock.ts";
import { ApiError } from "./api-error.ts";
import type { Grant } from "./tokens.ts";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

interface Window {
  used: number;
  resets: number;
}

/** GitHub's primary and secondary limits. A test may lower the figures. */
export class RateLimits {
  hourly = { app: 5000, installation: 5000, job: 1000 };
  pointsPerMinute = 900;
  /** Every POST is counted as creating content, since GitHub does not say which ones are. */
  creationsPerMinute = 80;
  creationsPerHour = 500;
  readonly #clock: TestClock;
  readonly #windows = new Map<string, Window>();

  constructor(clock: TestClock) {
    this.#clock = clock;
  }

  /** Counts a request and gives the headers for its answer, or throws the refusal. */
  charge(grant: Grant, method: string): Record<string, string> {
    const payer = [grant.kind, grant.owner, grant.kind === "job" && grant.repositories].join();
    const limit = this.hourly[grant.kind];
    const primary = this.#window(`${payer} primary`, HOUR);
    const headers = () => ({
      "x-ratelimit-limit": String(limit),
      "x-ratelimit-remaining": String(Math.max(0, limit - primary.used)),
      "x-ratelimit-used": String(primary.used),
      "x-ratelimit-reset": String(Math.ceil(primary.resets / 1000)),
    });
    if (primary.used >= limit) {
      throw new ApiError(403, "API rate limit exceeded for installation.", { headers: headers() });
    }

    const creations = method === "POST" && grant.kind !== "app" ? 1 : 0;
    const secondary = [
      {
        window: this.#window(`${payer} points`, MINUTE),
        most: this.pointsPerMinute,
        cost: method === "GET" ? 1 : 5,
      },
      { window: this.#window(`${payer} minute`, MINUTE), most: this.creationsPerMinute, cost: creations },
      { window: this.#window(`${payer} hour`, HOUR), most: this.creationsPerHour, cost: creations },
    ];
    const exceeded = secondary.findLast(({ window, most, cost }) => cost > 0 && window.used + cost > most);
    if (exceeded) {
      const wait = String(Math.ceil((exceeded.window.resets - this.#clock.now()) / 1000));
      throw new ApiError(403, "You have exceeded a secondary rate limit. Please wait before you try again.", {
        headers: { ...headers(), "retry-after": wait },
      });
    }
    for (const { window, cost } of secondary) window.used += cost;
    primary.used += 1;
    return headers();
  }

  #window(key: string, length: number): Window {
    const now = this.#clock.now();
    if ((this.#windows.get(key)?.resets ?? 0) <= now)
      this.#windows.set(key, { used: 0, resets: now + length });
    return this.#windows.get(key)!;
  }
}
