import { createHash, createHmac, randomBytes, randomUUID } from "node:crypto";
import { Pending } from "../pending.ts";

const ANSWER_WITHIN_MS = 10_000;
const MAX_PAYLOAD_BYTES = 25 * 1024 * 1024;

export interface Delivery {
  guid: string;
  event: string;
  /** The event with its action, such as `issues.labeled`. */
  name: string;
  body: string;
  /** One for each time that it was sent. `status` is null if no answer came. */
  attempts: { status: number | null; ms: number }[];
}

/** A name such as `issues` or `issues.labeled`, or a test of the delivery. */
export type Selector = string | ((delivery: Delivery) => boolean);

const everything = () => true;

function selects(selector: Selector | undefined, delivery: Delivery): boolean {
  if (typeof selector === "string") return selector === delivery.event || selector === delivery.name;
  return selector?.(delivery) ?? false;
}

/** Signs and sends the App's webhooks, side by side and without retries, as GitHub does. */
export class Webhooks {
  readonly secret = randomBytes(24).toString("hex");
  /** Where they go. Several addresses take turns, like replicas behind a balancer. */
  targets: string[] = [];
  /** Every delivery, whether it was sent or not. */
  readonly deliveries: Delivery[] = [];
  readonly pending = new Pending();
  #rules: { hold?: Selector; drop?: Selector; double?: Selector } = {};
  #held: Delivery[] = [];
  #sent = 0;

  /** Keeps deliveries back until {@link release}. */
  hold(selector: Selector = everything): void {
    this.#rules.hold = selector;
  }

  drop(selector: Selector = everything): void {
    this.#rules.drop = selector;
  }

  double(selector: Selector = everything): void {
    this.#rules.double = selector;
  }

  /** Stops dropping and doubling. */
  restore(): void {
    this.#rules = { hold: this.#rules.hold };
  }

  /** Stops holding, and sends what was held one by one: in order, or shuffled by a seed. */
  release({ shuffle }: { shuffle?: number } = {}): void {
    const rank = (index: number) => createHash("sha1").update(`${shuffle} ${index}`).digest().readUInt32BE();
    const held = this.#held
      .splice(0)
      .map((delivery, index) => ({ delivery, rank: shuffle === undefined ? index : rank(index) }))
      .sort((a, b) => a.rank - b.rank);
    this.#rules.hold = undefined;
    this.pending.add(
      held.reduce((sent, { delivery }) => sent.then(() => this.#send(delivery)), Promise.resolve()),
    );
  }

  /** Sends the latest matching delivery again, under its old id. */
  redeliver(selector: Selector): void {
    const delivery = this.deliveries.findLast((candidate) => selects(selector, candidate));
    if (!delivery) throw new Error("No delivery matches, so none can be repeated.");
    this.pending.add(this.#send(delivery));
  }

  deliver(event: string, payload: Record<string, unknown>): void {
    const body = JSON.stringify(payload);
    const name = typeof payload.action === "string" ? `${event}.${payload.action}` : event;
    const delivery = { guid: randomUUID(), event, name, body, attempts: [] };
    this.deliveries.push(delivery);
    if (selects(this.#rules.drop, delivery) || Buffer.byteLength(body) > MAX_PAYLOAD_BYTES) return;
    for (const copy of selects(this.#rules.double, delivery) ? [delivery, delivery] : [delivery]) {
      if (selects(this.#rules.hold, copy)) this.#held.push(copy);
      else this.pending.add(this.#send(copy));
    }
  }

  async #send({ guid, event, body, attempts }: Delivery): Promise<void> {
    const target = this.targets[this.#sent++ % this.targets.length];
    if (!target) return;
    const started = performance.now();
    const headers = {
      "content-type": "application/json",
      "x-github-delivery": guid,
      "x-github-event": event,
      "x-hub-signature-256": `sha256=${createHmac("sha256", this.secret).update(body).digest("hex")}`,
    };
    const status = await fetch(target, {
      method: "POST",
      headers,
      body,
      signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
    })
      .then((response) => response.text().then(() => response.status))
      .catch(() => null);
    attempts.push({ status, ms: performance.now() - started });
  }
}
