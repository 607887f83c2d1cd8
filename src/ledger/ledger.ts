import type { Clock } from "../protocol/clock.ts";
import { OrchError } from "../protocol/problem.ts";
import { readChain, seal, type LedgerEvent, type Signing } from "./chain.ts";
import type { Fact } from "./facts.ts";
import { fold } from "./fold.ts";
import { INDEX_PATH, logPath } from "./layout.ts";
import { indexWith, readIndex, type LedgerIndex } from "./open-tasks.ts";
import type { LedgerStore } from "./store.ts";
import type { Task } from "./task.ts";

const MAX_COMMITS = 20;
const MAX_BACKOFF_MS = 4000;

export interface Appended {
  task: Task;
  /** The hashes of the new events. */
  events: string[];
}

export class Ledger {
  readonly #store: LedgerStore;
  readonly #signing: Signing;
  readonly #clock: Clock;

  constructor(store: LedgerStore, signing: Signing, clock: Clock) {
    this.#store = store;
    this.#signing = signing;
    this.#clock = clock;
  }

  async events(id: string): Promise<LedgerEvent[]> {
    const snapshot = await this.#store.snapshot();
    return readChain(id, (await snapshot.read(logPath(id))) ?? "", this.#signing);
  }

  async load(id: string): Promise<Task | null> {
    return fold(await this.events(id));
  }

  async index(): Promise<LedgerIndex> {
    const snapshot = await this.#store.snapshot();
    return readIndex(await snapshot.read(INDEX_PATH));
  }

  /**
   * Appends `facts` if the task is still as `seen`. Null means that another writer changed it first,
   * so the decision behind the facts has to be made again.
   */
  async append(id: string, seen: Task | null, facts: readonly Fact[]): Promise<Appended | null> {
    const events = this.#seal(id, seen, facts);
    const task = fold(events, seen);
    if (!task || events.length === 0) throw new Error("There are no facts to append.");
    const appended = { task, events: events.map((event) => event.event_hash) };
    const lines = events.map((event) => `${JSON.stringify(event)}\n`).join("");

    for (let attempt = 0; attempt < MAX_COMMITS; attempt++) {
      const snapshot = await this.#store.snapshot();
      const log = (await snapshot.read(logPath(id))) ?? "";
      const stored = readChain(id, log, this.#signing);
      // A commit can land although its reply was lost.
      if (stored.some((event) => event.event_hash === task.head)) return appended;
      if (stored.length > (seen?.length ?? 0)) return null;
      // A shorter log is a stale read, and passes.
      if (stored.at(-1)?.event_hash === seen?.head) {
        const index = indexWith(readIndex(await snapshot.read(INDEX_PATH)), task);
        const files = {
          [logPath(id)]: log === "" ? lines : `${log.trimEnd()}\n${lines}`,
          [INDEX_PATH]: `${JSON.stringify(index, null, 2)}\n`,
        };
        const message = `Task ${id}: ${facts.map((fact) => fact.type).join(", ")}`;
        if (await snapshot.commit(files, message)) return appended;
      }
      await this.#clock.sleep(Math.random() * Math.min(MAX_BACKOFF_MS, 50 * 2 ** attempt));
    }
    throw new OrchError(
      "ledger_busy",
      `The ledger could not be written in ${MAX_COMMITS} tries, because it kept changing.`,
      "Nothing was recorded. Try again in a minute.",
    );
  }

  #seal(task: string, seen: Task | null, facts: readonly Fact[]): LedgerEvent[] {
    const at = new Date(this.#clock.now()).toISOString();
    const events: LedgerEvent[] = [];
    for (const fact of facts) {
      const prev_event_hash = events.at(-1)?.event_hash ?? seen?.head ?? null;
      events.push(seal({ task, at, fact, prev_event_hash }, this.#signing));
    }
    return events;
  }
}
