import * as z from "zod";
import { RepoPath } from "../protocol/path.ts";

const Folder = z
  .string()
  .trim()
  .transform((path) => path.replace(/^\.\/|\/$/g, ""))
  .pipe(RepoPath);

export const EpicsConfig = z
  .strictObject({
    /** A task whose plan stays inside the files that the approved epic gave it needs no approval. */
    auto_approve: z.boolean().default(false),
    /** Where the plan is written as Markdown. Without it, it is not written. */
    docs: Folder.optional(),
    max_cycles: z.int().positive().default(50),
    budget_usd: z.number().positive().default(30),
    stall_cycles: z.int().positive().default(3),
  })
  .prefault({});
export type EpicsConfig = z.infer<typeof EpicsConfig>;
