import { setImmediate } from "node:timers/promises";

/** A clock that stands still until someone advances it or sleeps on it, so that waiting costs no time. */
export class TestClock {
  #now = Math.floor(Date.now() / 1000) * 1000;

  /** Called whenever the time changes. */
  readonly watchers = new Set<() => void>();

  now = (): number => this.#now;

  /** Sleeps that overlap share the time that passes, as they would on a real clock. */
  sleep = async (ms: number): Promise<void> => {
    const wake = this.#now + ms;
    await setImmediate();
    this.advanceTo(wake);
  };

  advance(ms: number): void {
    this.advanceTo(this.#now + ms);
  }

  advanceTo(time: number): void {
    this.#now = Math.max(this.#now, time);
    for (const watcher of this.watchers) watcher();
  }

  /** A time as GitHub writes it, to the second. */
  timestamp(time = this.#now): string {
    return new Date(time).toISOString().replace(/\.\d+Z$/, "Z");
  }
}
