/** Work in the background that someone may want to wait for. A failure is thrown at the one who waits. */
export class Pending {
  readonly #work = new Set<Promise<unknown>>();
  readonly #failures: unknown[] = [];

  get busy(): boolean {
    return this.#work.size > 0;
  }

  add(work: Promise<unknown>): void {
    const tracked = work
      .catch((error: unknown) => this.#failures.push(error))
      .finally(() => this.#work.delete(tracked));
    this.#work.add(tracked);
  }

  async idle(): Promise<void> {
    while (this.busy) await Promise.all(this.#work);
    if (this.#failures.length > 0) throw this.#failures.shift();
  }
}
