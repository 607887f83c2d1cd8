import { Refusal } from "./operation.ts";

/** A place in the lines of a patch. */
export class Cursor {
  readonly #lines: readonly string[];
  #at = 0;

  constructor(lines: readonly string[]) {
    this.#lines = lines;
  }

  get done(): boolean {
    return this.#at >= this.#lines.length;
  }

  /** Counts from 1. */
  get line(): number {
    return this.#at + 1;
  }

  /** A coming line without trailing white space. Empty past the end. */
  peek(ahead = 0): string {
    return this.#lines[this.#at + ahead]?.trimEnd() ?? "";
  }

  /** The next line as it is, with all but its line feed. */
  take(): string {
    return this.#lines[this.#at++] ?? "";
  }

  refusal(message: string, line = this.line): Refusal {
    return new Refusal(`Line ${line} of the patch: ${message}`);
  }
}
