import { readFile } from "node:fs/promises";
import type * as z from "zod";
import { messageOf, OrchError } from "../../src/protocol/problem.ts";
import { readUserText } from "../../src/protocol/text.ts";

/** Every row of a JSONL file. One bad row refuses the whole file, before anything is spent on the others. */
export async function readJsonLines<Row>(file: string, schema: z.ZodType<Row>): Promise<Row[]> {
  const refusal = (message: string) =>
    new OrchError("bad_tasks", message, "See bench/resolve/task.ts for the format.");
  const bytes = await readFile(file).catch((error: unknown) => {
    throw refusal(`${file} cannot be read: ${messageOf(error)}.`);
  });
  const rows = readUserText(bytes, file)
    .split("\n")
    .flatMap((line, index) => {
      if (line.trim() === "") return [];
      let data: unknown;
      try {
        data = JSON.parse(line);
      } catch (error) {
        throw refusal(`${file}, line ${index + 1}: ${messageOf(error)}.`);
      }
      const parsed = schema.safeParse(data);
      if (parsed.success) return [parsed.data];
      const faults = parsed.error.issues.map(
        ({ path, message }) => `${path.join(".") || "the row"}: ${message}`,
      );
      throw refusal(`${file}, line ${index + 1}: ${faults.join("; ")}.`);
    });
  if (rows.length === 0) throw refusal(`${file} holds no task.`);
  return rows;
}
