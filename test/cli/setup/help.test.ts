import { Command } from "commander";
import { expect, it } from "vitest";
import { declareSetup } from "../../../src/cli/commands/setup.ts";
import type { Terminal } from "../../../src/cli/terminal.ts";

const below = (command: Command): Command[] => command.commands.flatMap((each) => [each, ...below(each)]);
const lineOf = (command: Command): string =>
  `${command.parent ? `${lineOf(command.parent)} ` : ""}${command.name()}`;

it("gives every set-up command an example of itself", () => {
  let help = "";
  const program = new Command("orch").configureOutput({
    writeOut: (text) => (help = text.includes("Examples:") ? text : ""),
  });
  declareSetup(program, {} as Terminal);

  expect(below(program).length).toBeGreaterThan(6);
  for (const command of below(program)) {
    command.outputHelp();
    expect(help).toContain(lineOf(command));
  }
});
