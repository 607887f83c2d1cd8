import * as z from "zod";

export const PullsConfig = z
  .strictObject({
    /** Whose pull requests are judged: only Orch's own, or all. */
    gate: z.enum(["orch", "all"]).default("orch"),
    waivers: z.boolean().default(true),
    /** The branch that work starts from and pull requests go to. Without it, that is the default branch. */
    base: z.string().trim().min(1).optional(),
    /** Whether Orch's commits end with a `Signed-off-by` line for their author, which is Orch's own account. */
    sign_off: z.boolean().default(false),
  })
  .prefault({});
export type PullsConfig = z.infer<typeof PullsConfig>;
