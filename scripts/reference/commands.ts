import type { Command } from "../../src/controller/commands/command.ts";
import * as commands from "../../src/controller/commands/index.ts";
import { code, table } from "./markdown.ts";

export function commandsPage(): string[] {
  const rows = Object.values<Command>(commands)
    .toSorted((a, b) => a.name.localeCompare(b.name))
    .map(({ name, arguments: operands = "", permission, help }) => [
      code(`/orch ${name} ${operands}`.trim()),
      permission === "write" ? "write permission" : "nothing",
      help,
    ]);
  return [
    "# Commands on GitHub",
    "Write one at the start of a line in a new comment. [Working with Orch](../usage.md) has examples.",
    table(["Command", "Needs", "What it does"], rows),
  ];
}
