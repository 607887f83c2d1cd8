import type { Command } from "commander";
import { expect, it } from "vitest";
import { programOf } from "../../src/cli/program.ts";
import type { Terminal } from "../../src/cli/terminal.ts";

function textsOf(command: Command): string[] {
  const help = command.createHelp();
  return [
    command.description(),
    ...[...command.registeredArguments, ...help.visibleOptions(command)].flatMap(
      (it) => it.description || [],
    ),
    ...help.visibleCommands(command).flatMap(textsOf),
  ];
}

it("describes every command, argument and option in whole sentences", () => {
  const texts = textsOf(programOf({ stdin: {}, stdout: {} } as Terminal));

  expect(texts.length).toBeGreaterThan(150);
  expect(texts.filter((text) => !/^[A-Z][^;]*\.$/.test(text))).toEqual([]);
});
