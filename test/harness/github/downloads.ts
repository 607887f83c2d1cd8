import { randomUUID } from "node:crypto";
import type { TestClock } from "../clock.ts";
import { Reply } from "./route.ts";

const VALID_FOR_MS = 60_000;

/** The storage that artifacts and logs are fetched from. It is not the API: no token, limit or log. */
export class Downloads {
  readonly #clock: TestClock;
  readonly #links = new Map<string, { reply: Reply; expires: number }>();

  constructor(clock: TestClock) {
    this.#clock = clock;
  }

  redirect(from: URL, bytes: Buffer, type: string): Reply {
    const path = `/storage/${randomUUID()}`;
    const reply = new Reply(200, bytes, { "content-type": type });
    this.#links.set(path, { reply, expires: this.#clock.now() + VALID_FOR_MS });
    return new Reply(302, undefined, { location: from.origin + path });
  }

  answer(url: URL): Reply | undefined {
    const link = this.#links.get(url.pathname);
    return link && (link.expires >= this.#clock.now() ? link.reply : new Reply(403));
  }
}
