import * as z from "zod";
import { RepoPath } from "../protocol/path.ts";

const Folder = z
  .string()
  .trim()
  .transform((path) => path.replace(/^\.\/|\/$/g, ""))
  .pipe(RepoPath);

export const EpicsConfig = z
  .strictObject({
    auto_approve: z
      .boolean()
      .default(false)
      .describe(
        "Lets a task's plan go ahead unasked if it stays inside the files that the approved epic gave it, adds no dependency and loosens no test.",
      ),
    docs: Folder.optional().describe(
      "A folder to which one more task writes the epic's plan as Markdown. No gate compares that copy with the epic.",
    ),
    max_cycles: z
      .int()
      .positive()
      .default(50)
      .describe("The most cycles of an epic's campaign. A cycle is a turn in which a task starts or ends."),
    budget_usd: z
      .number()
      .positive()
      .default(30)
      .describe(
        "What an epic and its tasks may spend on models. Tasks that are running may take it further.",
      ),
    stall_cycles: z
      .int()
      .positive()
      .default(3)
      .describe("A campaign stops after this many cycles in which a task fails and nothing advances."),
  })
  .prefault({});
export type EpicsConfig = z.infer<typeof EpicsConfig>;
