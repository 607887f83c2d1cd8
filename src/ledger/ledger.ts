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
  index: LedgerIndex;
}

/** Facts that depend on other tasks are a function of the index, which is committed together with them. */
export type Facts = readonly Fact[] | ((index: LedgerIndex) => readonly Fact[]);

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

  /** Several tasks, as they stood at one moment. */
  async loadAll(ids: readonly string[]): Promise<Task[]> {
    const snapshot = await this.#store.snapshot();
    const logs = await Promise.all(ids.map((id) => snapshot.read(logPath(id))));
    return ids.flatMap((id, index) => fold(readChain(id, logs[index] ?? "", this.#signing)) ?? []);
  }

  async index(): Promise<LedgerIndex> {
    const snapshot = await this.#store.snapshot();
    return readIndex(await snapshot.read(INDEX_PATH));
  }

  /**
   * Appends `facts` if the task is still as `seen`. Null means that another writer changed it first,
   * so the decision behind the facts has to be made again.
   */
  async append(id: string, seen: Task | null, facts: Facts): Promise<Appended | null> {
    const tried: Appended[] = [];
    for (let attempt = 0; attempt < MAX_COMMITS; attempt++) {
      const snapshot = await this.#store.snapshot();
      const log = (await snapshot.read(logPath(id))) ?? "";
      const stored = readChain(id, log, this.#signing);
      // A commit can land although its reply was lost.
      const landed = tried.find(({ task }) => stored.some((event) => event.event_hash === task.head));
      if (landed) return landed;
      if (stored.length > (seen?.length ?? 0)) return null;
      // A shorter log is a stale read, and passes.
      if (stored.at(-1)?.event_hash === seen?.head) {
        const before = readIndex(await snapshot.read(INDEX_PATH));
        const events = this.#seal(id, seen, typeof facts === "function" ? facts(before) : facts);
        const task = fold(events, seen);
        if (!task) throw new Error("A task cannot be opened without a fact.");
        if (events.length === 0) return { task, events: [], index: before };

        const index = indexWith(before, task, seen);
        const appended = { task, events: events.map((event) => event.event_hash), index };
        const lines = [log.trimEnd(), ...events.map((event) => JSON.stringify(event))].filter(Boolean);
        const files = {
          [logPath(id)]: `${lines.join("\n")}\n`,
          [INDEX_PATH]: `${JSON.stringify(index, null, 2)}\n`,
        };
        tried.push(appended);
        const message = `Task ${id}: ${events.map(({ fact }) => fact.type).join(", ")}`;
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
