import * as z from "zod";
import { HANDLERS } from "../../pipeline/recipes/handlers/index.ts";
import { columns } from "../../report/terminal.ts";
import { print, printJson, screenOf } from "../output.ts";
import type { Terminal } from "../terminal.ts";

export function listHandlers(json: boolean, terminal: Terminal): void {
  const handlers = HANDLERS.map(({ name, summary, args }) => {
    return { name, summary, arguments: z.toJSONSchema(args, { io: "input" }) };
  });
  if (json) return printJson(terminal, { handlers });
  const rows = handlers.map(({ name, summary, arguments: { properties = {}, required = [] } }) => [
    { text: name, style: "bold" as const },
    Object.keys(properties)
      .map((key) => (required.includes(key) ? key : `[${key}]`))
      .join(" "),
    summary,
  ]);
  print(terminal, columns(screenOf(terminal), rows));
}
