// Loaded at every start, so it imports no schema.
import { InvalidArgumentError } from "commander";

export function examples(...commands: string[]): string {
  const title = commands.length > 1 ? "Examples" : "Example";
  return `\n${title}:\n${commands.map((command) => `  orch ${command}`.trimEnd()).join("\n")}`;
}

export function wholeNumber(value: string): number {
  if (/^[1-9]\d{0,14}$/.test(value)) return Number(value);
  throw new InvalidArgumentError("Give a whole number from 1 up.");
}
