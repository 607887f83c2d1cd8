import * as z from "zod";
import { Challenge } from "./challenge.ts";
import { Contract } from "./contract.ts";
import { ACCEPT_FIELDS, SPLIT_FIELDS } from "./epic.ts";
import { GitId } from "./hash.ts";
import { Plan } from "./plan.ts";
import { Checkpoint, RecipeChoice } from "./recipe.ts";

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
  /** The branch that the work is for, if that is not the default one. */
  branch: z.string().optional(),
  /** The default branch's commit, where `base` may lie on another branch. Config and recipes are trusted only there. */
  config_commit: GitId.optional(),
  /** The text of `.github/orch.yml`, so that both halves work from the same policy. */
  config: z.string(),
  issue: IssueText,
  /** Filled in by a worker that knows it. */
  issue_number: z.int().optional(),
  /** Maintainers' comments on the issue. */
  discussion: z.array(Remark),
  /** The later comments of an issue's author who is no maintainer. They are foreign text, as the issue is. */
  reporter_comments: z.array(z.string()).optional(),
  /** What must be different this time. */
  feedback: z.array(z.string()),
});

/** A recipe that a person named. Without one, the config and the issue's labels choose. */
const Making = Common.extend({
  recipe: RecipeChoice.nullable(),
  labels: z.array(z.string()),
  /** A maintainer said to go on although the tests cannot run on the base. */
  anyway: z.literal(true).optional(),
});

const PlanPack = Making.extend({ kind: z.literal("plan"), previous: Plan.nullable() });
export type PlanPack = z.infer<typeof PlanPack>;

const CodePack = Making.extend({
  kind: z.literal("code"),
  plan: Plan,
  contract: Contract,
  /** The R and S of this step's first attempt. */
  revision: z.int().nonnegative(),
  sequence: z.int().nonnegative(),
  checkpoint: Checkpoint.nullable(),
  /** A person said to go on: a wait is over, and a call that was in flight may be made again. */
  resume: z.boolean(),
  /** Those that earlier attempts at this plan have faced. */
  challenges: z.array(Challenge).optional(),
});
export type CodePack = z.infer<typeof CodePack>;

/** More work on a published patch: the coder starts from `head`, and the gates still judge from `base`. */
const ReworkPack = CodePack.extend({
  kind: z.literal("rework"),
  head: GitId,
  /**
   * Set if `head` lacks `base`, so that the work starts from both merged. The result is a merge commit, or, for a
   * `rebase`, takes the place of a `head` that was never pushed.
   */
  catch_up: z.enum(["merge", "rebase"]).optional(),
});
export type ReworkPack = z.infer<typeof ReworkPack>;

/** Judges a commit that the worker did not write. */
const CheckPack = Common.extend({
  kind: z.literal("check"),
  head: GitId,
  /** What the commit is held to, if it is on a branch of Orch's. */
  approved: z.object({ plan: Plan, contract: Contract }).nullable(),
  /** The code comes from a fork, so it gets the sandbox and no variables, whatever the config says. */
  from_fork: z.boolean(),
  /** Gates that a maintainer has overruled on this commit. Their failure does not hold up the others. */
  waived: z.array(z.string()),
  /** For a merge group: the gated pull requests in it. Only the test gates run again. */
  group: z.array(z.object({ number: z.int(), head: GitId })).nullable(),
  /** A maintainer asked for the reviewer's challenges, although there may be no plan. */
  challenge: z.literal(true).optional(),
  /** Those that Orch's own attempts on this branch have faced. */
  challenges: z.array(Challenge).optional(),
});
export type CheckPack = z.infer<typeof CheckPack>;

const AskPack = Common.extend({ kind: z.literal("ask"), question: z.string() });

/** `why` is the planner's reason, if splitting was its idea. */
const SplitPack = Common.extend({ kind: z.literal("split"), ...SPLIT_FIELDS, why: z.string().nullable() });

const AcceptPack = Common.extend({ kind: z.literal("accept"), ...ACCEPT_FIELDS });

/** One unit of work, from the controller to a worker. */
export const StepPack = z.discriminatedUnion("kind", [
  PlanPack,
  CodePack,
  ReworkPack,
  CheckPack,
  AskPack,
  SplitPack,
  AcceptPack,
]);
export type StepPack = z.infer<typeof StepPack>;

export function isCoding(pack: StepPack): pack is CodePack | ReworkPack {
  return pack.kind === "code" || pack.kind === "rework";
}
