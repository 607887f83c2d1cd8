import type { Failure } from "./failure.ts";

/** One provider's keys. The one in use stays in use until it is limited or rejected, which keeps its cache warm. */
export class KeyRing {
  #usable: string[];
  /** The keys that are limited for now, and the seconds that each was told to wait. */
  readonly #limited = new Map<string, number | null>();

  constructor(keys: readonly string[]) {
    this.#usable = [...keys];
  }

  get current(): string | null {
    return this.#usable[0] ?? null;
  }

  /**
   * Moves on from the current key if the failure is that key's. Null means that another can be tried at once.
   * Otherwise it gives the failure to act on: when all keys are limited, that of the first to be free.
   */
  failOver(failure: Failure): Failure | null {
    const [key, ...others] = this.#usable;
    if (key === undefined || others.length === 0) return failure;
    if (failure.kind === "denied" || failure.kind === "quota") {
      this.#usable = others;
      return null;
    }
    if (failure.kind !== "busy" || failure.status !== 429) return failure;

    this.#limited.set(key, failure.waitSeconds);
    this.#usable = [...others, key];
    if (others.some((other) => !this.#limited.has(other))) return null;
    const waitOf = (limited: string) => this.#limited.get(limited) ?? 0;
    this.#usable.sort((a, b) => waitOf(a) - waitOf(b));
    const waitSeconds = this.#limited.get(this.current ?? key) ?? null;
    this.forgetLimits();
    return { ...failure, waitSeconds };
  }

  forgetLimits(): void {
    this.#limited.clear();
  }
}
