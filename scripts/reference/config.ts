import { Config, CONFIG_PATH } from "../../src/config/schema.ts";
import { keysTable } from "./keys.ts";
import { code } from "./markdown.ts";

export function configPage(): string[] {
  return [
    "# Config keys",
    `These are the keys of ${code(CONFIG_PATH)}. [Configuring Orch](../config.md) has an example.`,
    ...Object.entries(Config.shape).flatMap(([name, schema]) => [`## ${name}`, keysTable(schema, name)]),
  ];
}
