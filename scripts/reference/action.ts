import { readFileSync } from "node:fs";
import { parse } from "yaml";
import * as z from "zod";
import { code, table } from "./markdown.ts";

const Entries = z.record(z.string(), z.object({ description: z.string(), default: z.string().optional() }));
const Action = z.object({ inputs: Entries, outputs: Entries });

export function actionPage(): string[] {
  const { inputs, outputs } = Action.parse(
    parse(readFileSync(new URL("../../action.yml", import.meta.url), "utf8")),
  );
  return [
    "# The Action's inputs and outputs",
    "The workflow that `orch init` writes sets these already.",
    table(
      ["Input", "Default", "Meaning"],
      Object.entries(inputs).map(([name, input]) => [
        code(name),
        input.default === undefined ? "" : code(input.default),
        input.description,
      ]),
    ),
    table(
      ["Output", "Meaning"],
      Object.entries(outputs).map(([name, { description }]) => [code(name), description]),
    ),
  ];
}
