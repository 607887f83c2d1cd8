import { InvalidArgumentError, type Command } from "commander";
import type { LocateOptions } from "../locate.ts";
import type { Terminal } from "../terminal.ts";

const EXAMPLES = `
Examples:
  orch locate --file issue.md
  echo 'Totals are a cent short' | orch locate --file - --limit 3 --json`;

export function declareLocate(program: Command, terminal: Terminal): void {
  program
    .command("locate")
    .description("List the files that a fix for an issue would most likely change. No model is called.")
    .requiredOption(
      "--file <file>",
      "Read the issue from this file, whose first line is the title. Give - for standard input.",
    )
    .option("--limit <n>", "List at most n files.", parseLimit, 10)
    .option("--no-cache", "Do not read or write the index in .orch/.")
    .option("--json", "Print the result as JSON.")
    .addHelpText("after", EXAMPLES)
    .action(async (options: LocateOptions) => {
      const { runLocate } = await import("../locate.ts");
      await runLocate(options, terminal);
    });
}

function parseLimit(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 1)
    throw new InvalidArgumentError("Give a whole number from 1 up.");
  return Number(text);
}
