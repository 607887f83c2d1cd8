import * as z from "zod";

export const PullsConfig = z
  .strictObject({
    gate: z
      .enum(["orch", "all"])
      .default("orch")
      .describe("Whose pull requests the gates judge: only Orch's own, or everyone's."),
    waivers: z
      .boolean()
      .default(true)
      .describe("Whether a maintainer may overrule a failed gate with `/orch waive`."),
    base: z
      .string()
      .trim()
      .min(1)
      .optional()
      .describe(
        "The branch that work starts from and pull requests go to. Without it, that is the default branch.",
      ),
    sign_off: z
      .boolean()
      .default(false)
      .describe(
        "Whether Orch's commits end with a `Signed-off-by` line for their author, which is Orch's own account.",
      ),
  })
  .prefault({});
export type PullsConfig = z.infer<typeof PullsConfig>;
