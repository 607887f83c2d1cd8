import { z } from "zod";
import { Contract } from "./contract.ts";
import { GitId } from "./hash.ts";
import { Plan } from "./plan.ts";

export const PROTOCOL_VERSION = 1;

export const IssueText = z.object({ title: z.string(), body: z.string() });
export type IssueText = z.infer<typeof IssueText>;

/** Something that a person with write permission said about the task. */
export const Remark = z.object({ author: z.string(), text: z.string() });
export type Remark = z.infer<typeof Remark>;

const Common = z.object({
  version: z.literal(PROTOCOL_VERSION),
  /** The commit that the patch is made for and judged against. */
  base: GitId,
  /** The text of `.github/orch.yml`, so that both halves work from the same policy. */
  config: z.string(),
  issue: IssueText,
  /** Maintainers' comments on the issue. */
  discussion: z.array(Remark),
  /** What must be different this time. */
  feedback: z.array(z.string()),
});

const PlanPack = Common.extend({ kind: z.literal("plan"), previous: Plan.nullable() });
export type PlanPack = z.infer<typeof PlanPack>;

const CodePack = Common.extend({
  kind: z.literal("code"),
  plan: Plan,
  contract: Contract,
  /** The R and S of this step's first attempt. */
  revision: z.int().nonnegative(),
  sequence: z.int().nonnegative(),
});
export type CodePack = z.infer<typeof CodePack>;

/** More work on a published patch: the coder starts from `head`, and the gates still judge from `base`. */
const ReworkPack = CodePack.extend({ kind: z.literal("rework"), head: GitId });
export type ReworkPack = z.infer<typeof ReworkPack>;

/** One unit of work, from the controller to a worker. */
export const StepPack = z.discriminatedUnion("kind", [PlanPack, CodePack, ReworkPack]);
export type StepPack = z.infer<typeof StepPack>;
