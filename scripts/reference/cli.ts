import type { Command } from "commander";
import { programOf } from "../../src/cli/program.ts";
import { code, table } from "./markdown.ts";

export function cliPage(): string[] {
  const { stdin, stdout, stderr } = process;
  const terminal = { cwd: ".", env: {}, stdin, stdout, stderr };
  const program = programOf({ ...terminal, interruption: () => AbortSignal.abort(), setExitCode() {} });
  return [
    "# CLI commands",
    "Each command's `--help` adds examples. [On your own machine](../cli.md) shows them at work.",
    ...program.commands.flatMap((command) => sectionOf(command, "orch", "##")),
  ];
}

function sectionOf(command: Command, parent: string, heading: string): string[] {
  const name = `${parent} ${command.name()}`;
  const help = command.createHelp();
  const operands = command.registeredArguments.map((argument) => {
    const word = `${argument.name()}${argument.variadic ? "..." : ""}`;
    return { term: argument.required ? `<${word}>` : `[${word}]`, text: help.argumentDescription(argument) };
  });
  const options = command.options.map((option) => {
    return { term: option.flags, text: help.optionDescription(option) };
  });
  const rows = [...operands, ...options].filter(({ text }) => text !== "");
  return [
    `${heading} ${name}`,
    `${code([name, ...operands.map(({ term }) => term)].join(" "))}: ${command.description()}`,
    table(
      ["Argument", "Meaning"],
      rows.map(({ term, text }) => [code(term), text]),
    ),
    ...command.commands.flatMap((child) => sectionOf(child, name, `${heading}#`)),
  ];
}
