import { createInterface, type Interface } from "node:readline";

/** Gives the line that was typed, or null for Ctrl-C and Ctrl-D. */
export type Ask = (prompt: string, signal: AbortSignal) => Promise<string | null>;

/** Reads lines from a terminal. What is typed while nothing is asked is dropped, so it approves nothing. */
export class Keyboard {
  readonly #lines: Interface;
  #isClosed = false;
  #answer: ((line: string | null) => void) | null = null;

  /** While this is open, Ctrl-C sends no signal: it goes to `onInterrupt`. */
  constructor(input: NodeJS.ReadStream, output: NodeJS.WriteStream, onInterrupt: () => void = () => {}) {
    this.#lines = createInterface({ input, output, terminal: true, prompt: "" })
      .on("line", (line) => this.#answer?.(line))
      .on("SIGINT", () => {
        if (this.#answer) output.write("\n");
        this.#answer?.(null);
        onInterrupt();
      })
      .on("close", () => {
        this.#isClosed = true;
        if (this.#answer) output.write("\n");
        this.#answer?.(null);
      });
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  readonly ask: Ask = async (prompt, signal) => {
    if (this.#isClosed || signal.aborted) return null;
    const giveUp = () => this.#answer?.(null);
    signal.addEventListener("abort", giveUp);
    const line = await new Promise<string | null>((resolve) => {
      this.#answer = resolve;
      // Readline has no other way to forget a half-typed line.
      Object.assign(this.#lines, { line: "", cursor: 0 });
      this.#lines.setPrompt(prompt);
      this.#lines.prompt();
    });
    this.#answer = null;
    this.#lines.setPrompt("");
    signal.removeEventListener("abort", giveUp);
    return line?.trim() ?? null;
  };

  close(): void {
    this.#lines.close();
  }
}

/** Holds the terminal only while a question is open. */
export function askAt(input: NodeJS.ReadStream, output: NodeJS.WriteStream): Ask {
  return async (prompt, signal) => {
    const keyboard = new Keyboard(input, output);
    try {
      return await keyboard.ask(prompt, signal);
    } finally {
      keyboard.close();
    }
  };
}
