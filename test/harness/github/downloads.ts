import { randomUUID } from "node:crypto";
import type { TestClock } from "../clock.ts";
import type { Repo } from "./repo.ts";
import { Reply } from "./route.ts";

const VALID_FOR_MS = 60_000;
const ATTACHMENT = /\/user-attachments\/assets\/([\w-]+)/;

/** The storage that artifacts, logs and attachments are fetched from. It is not the API: no token, limit or log. */
export class Downloads {
  readonly #clock: TestClock;
  readonly #links = new Map<string, { reply: Reply; expires: number }>();
  readonly #attachments = new Map<string, { bytes: Buffer; repo: Repo }>();

  constructor(clock: TestClock) {
    this.#clock = clock;
  }

  redirect(from: URL, bytes: Buffer, type: string): Reply {
    const path = `/storage/${randomUUID()}`;
    const reply = new Reply(200, bytes, { "content-type": type });
    this.#links.set(path, { reply, expires: this.#clock.now() + VALID_FOR_MS });
    return new Reply(302, undefined, { location: from.origin + path });
  }

  /** Gives the address that GitHub writes into an issue for a file that is dropped there. */
  attach(repo: Repo, bytes: Buffer): string {
    const id = randomUUID();
    this.#attachments.set(id, { bytes, repo });
    return `${repo.github.url}/user-attachments/assets/${id}`;
  }

  /** The images of an issue's `body_html`. Their addresses are signed, and need no token. */
  imagesAsHtml(body: string): string {
    const ids = [...body.matchAll(new RegExp(ATTACHMENT, "g"))].map(([, id]) => id!);
    const signed = ids.flatMap((id) => (this.#attachments.has(id) ? this.#sign(id) : []));
    return signed.map((url) => `<a href="${url}"><img alt="Image" src="${url}"></a>`).join("");
  }

  #sign(id: string): string {
    const { bytes, repo } = this.#attachments.get(id)!;
    const path = `/storage/user/1/files/${randomUUID().slice(0, 8)}/${id}.png`;
    // The name and the type are the uploader's word.
    const reply = new Reply(200, bytes, { "content-type": "image/png" });
    this.#links.set(path, { reply, expires: this.#clock.now() + 5 * VALID_FOR_MS });
    return `${repo.github.url}${path}?jwt=signed`;
  }

  answer(url: URL): Reply | undefined {
    const id = ATTACHMENT.exec(url.pathname)?.[1];
    if (id) {
      const isPublic = this.#attachments.get(id)?.repo.private === false;
      return isPublic ? new Reply(302, undefined, { location: this.#sign(id) }) : new Reply(404);
    }
    const link = this.#links.get(url.pathname);
    return link && (link.expires >= this.#clock.now() ? link.reply : new Reply(403));
  }
}
