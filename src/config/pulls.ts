import * as z from "zod";

export const PullsConfig = z
  .strictObject({
    /** Whose pull requests are judged: only Orch's own, or all. */
    gate: z.enum(["orch", "all"]).default("orch"),
    waivers: z.boolean().default(true),
  })
  .prefault({});
export type PullsConfig = z.infer<typeof PullsConfig>;
