// Every head of every pull request gets its checks: real ones, or ones that say that it was not judged.
import { CHECK_PREFIX, postChecks, readMarks } from "../../github/checks.ts";
import { branchesUnder, mergeBase } from "../../github/git.ts";
import { findPullAt, readPull, type PullRequest } from "../../github/pulls.ts";
import { threadUrl } from "../../github/remote.ts";
import { requiredChecks } from "../../github/rules.ts";
import type { Task } from "../../ledger/task.ts";
import { challengesOf, packOf, request } from "../../pipeline/requests.ts";
import { hashOf } from "../../protocol/hash.ts";
import type { CheckPack, IssueText } from "../../protocol/pack.ts";
import { OrchError } from "../../protocol/problem.ts";
import { faultChecks, unjudgedChecks, VERDICT } from "../../report/checks.ts";
import { readConfig, readGating, type RepoConfig } from "../config.ts";
import type { Context } from "../context.ts";
import { BRANCH_PREFIX, sideTaskId, taskOfBranch } from "../names.ts";
import { baseBranchOf, tipOf } from "./base.ts";
import { catchUp } from "./observe.ts";

/** Someone wants the gates run, whatever has been reported before. */
export interface Demand {
  by: string;
  cause?: string;
  /** Has the reviewer attack the patch, which is meant to do what this text says. */
  challenge?: IssueText;
}

export async function onPull(context: Context): Promise<Task | null> {
  const pull = await readPull(context.remote, context.thread.number);
  if (pull.state === "open") return judgeHead(context, pull);
  return catchUp(context, (await ownerOf(context, pull)) ?? (await context.latestTask()).task);
}

/** GitHub shows the Re-run button only to people with write permission. */
export async function onRerun(context: Context, commit: string): Promise<Task | null> {
  const { remote, thread } = context;
  const named = thread.number > 0 ? await readPull(remote, thread.number) : null;
  const pull = named?.head.commit === commit ? named : await findPullAt(remote, commit);
  return pull?.state === "open" ? judgeHead(context, pull, { by: "the Re-run button" }) : null;
}

export async function judgeHead(context: Context, pull: PullRequest, demand?: Demand): Promise<Task | null> {
  const { remote } = context;
  const { commit } = pull.head;
  const owner = (await ownerOf(context, pull)) ?? (await holderOf(context, commit));
  const published =
    owner?.commits.some((it) => it.commit === commit) && pull.base.branch === baseBranchOf(remote, owner);
  if (published && !demand) return null;

  const subject = { thread: pull.number, commit, target: pull.base.branch, branch: pull.base.branch };
  const gated = async () => Boolean(owner ?? demand) || (await readGating(remote)).pulls.gate === "all";
  return judgeCommit(
    context,
    subject,
    { gated, demand, why: "Orch did not open this pull request." },
    async (current) => {
      const { approvedWork } = owner ?? {};
      const { base: target } = await tipOf(remote, pull.base.branch, current);
      return {
        base: await mergeBase(remote, target, commit),
        ...(approvedWork && {
          issue: approvedWork.issue,
          approved: { plan: approvedWork.plan, contract: approvedWork.contract },
          ...challengesOf(owner, approvedWork.revision),
        }),
        from_fork: pull.fromFork,
      };
    },
  );
}

interface Subject {
  thread: number;
  commit: string;
  /** What it is to be merged into. Another target means another diff. */
  target: string;
  /** The branch whose rules it has to meet. */
  branch: string;
}

type Particulars = Pick<CheckPack, "base"> &
  Partial<Pick<CheckPack, "issue" | "approved" | "challenges" | "from_fork" | "group">>;

/** Starts the gates on a commit if it is `gated`, and otherwise says `why` not, where nothing else has been said. */
export async function judgeCommit(
  context: Context,
  { thread, commit, target, branch }: Subject,
  { gated, demand, why }: { gated: () => Promise<boolean>; demand?: Demand; why: string },
  particularsOf: (current: RepoConfig) => Promise<Particulars>,
): Promise<Task | null> {
  const { remote } = context;
  const posted = await readMarks(remote, commit);
  const batch = { commit, key: "none", url: remote.url, page: threadUrl(remote, thread) };
  try {
    // A green that was earned against another base says nothing of this diff.
    if (posted.get(VERDICT)?.state !== "passed" && !(await gated())) {
      const isJudged = [...posted.values()].some(
        ({ state, key }) => state !== "unjudged" && key !== batch.key,
      );
      if (isJudged) return null;
      // A required check that nobody reports would block the pull request. The others would only be noise.
      const required = (await requiredChecks(remote, branch)).flatMap((name) =>
        name.startsWith(CHECK_PREFIX) ? name.slice(CHECK_PREFIX.length) : [],
      );
      const gates = [...new Set(required)].filter((gate) => gate !== VERDICT);
      await postChecks(remote, batch, unjudgedChecks(gates, why), posted);
      return null;
    }
    const { task, nextId } = await context.latestTask(
      sideTaskId("check", thread, hashOf([commit, target]).slice(0, 32)),
    );
    const isNew = demand && !(demand.cause && task?.causes.includes(demand.cause));
    if (task && (task.phase !== "closed" || !isNew)) return task;

    const current = await readConfig(remote);
    const waived = [...posted.values()].filter(({ state }) => state === "waived").map(({ gate }) => gate);
    const { challenge, ...opener } = demand ?? {};
    // Running the gates again must not wipe out a challenge that this commit has failed.
    const earlier =
      task?.step?.pack.kind === "check" && task.step.pack.challenge ? task.step.pack.issue : null;
    const subject = challenge ?? earlier;
    const { base, issue = subject ?? { title: "", body: "" }, ...rest } = await particularsOf(current);
    const inputs = { base, config_commit: current.commit, config: current.text, issue, discussion: [] };
    const challenging = subject && { challenge: true as const, ...challengesOf(task, 0) };
    const defaults = { approved: null, from_fork: false, group: null, ...challenging };
    return await context.open(nextId, [
      { type: "task_opened", kind: "check", by: "a new commit", ...opener },
      request(inputs, { ...packOf(inputs), kind: "check", head: commit, waived, ...defaults, ...rest }),
    ]);
  } catch (error) {
    if (!(error instanceof OrchError) || !["bad_config", "unknown_encoding"].includes(error.problem.code))
      throw error;
    await postChecks(remote, batch, faultChecks([], error.problem), posted);
    return null;
  }
}

/** A name proves nothing: a branch is Orch's only if the ledger recorded it before it was pushed. */
async function taskOn(context: Context, branch: string): Promise<Task | null> {
  const id = taskOfBranch(branch);
  const task = id === null ? null : await context.ledger.load(id);
  return task?.commits.length ? task : null;
}

/** The task whose branch a pull request comes from. */
export async function ownerOf(context: Context, { fromFork, head }: PullRequest): Promise<Task | null> {
  return fromFork ? null : taskOn(context, head.branch);
}

/** Checks belong to a commit, so a copy of Orch's branch under another name must not earn it a neutral. */
async function holderOf(context: Context, commit: string): Promise<Task | null> {
  for (const branch of await branchesUnder(context.remote, BRANCH_PREFIX)) {
    const task = branch.commit === commit ? await taskOn(context, branch.name) : null;
    if (task) return task;
  }
  return null;
}
