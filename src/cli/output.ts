import type { Screen } from "../report/terminal.ts";
import type { Terminal } from "./terminal.ts";

const WIDTH_IN_A_PIPE = 110;

export function screenOf({ stdout, env }: Terminal): Screen {
  return {
    colour: stdout.isTTY && !env.NO_COLOR && env.TERM !== "dumb",
    width: stdout.columns || WIDTH_IN_A_PIPE,
  };
}

export function print({ stdout }: Terminal, text: string): void {
  stdout.write(`${text}\n`);
}

export function printJson(terminal: Terminal, value: unknown): void {
  print(terminal, JSON.stringify(value, null, 2));
}
