import { untrustedResult } from "../../github/artifact.ts";
import { postChecks, readMarks } from "../../github/checks.ts";
import { branchHead, readCommit } from "../../github/git.ts";
import { ledgerUrl } from "../../github/ledger-store.ts";
import { readPullTemplate } from "../../github/pull-template.ts";
import {
  findOpenPull,
  openPull,
  readPull,
  requestReview,
  updatePull,
  type PullRequest,
} from "../../github/pulls.ts";
import { ACTIONS_BOT, threadUrl } from "../../github/remote.ts";
import type { Fact } from "../../ledger/facts.ts";
import { effectsFor, type OwnCommit, type Step, type Task } from "../../ledger/task.ts";
import { allPassed } from "../../protocol/gate.ts";
import { isCoding } from "../../protocol/pack.ts";
import { addedCommit, reportBeside } from "../../report/commit.ts";
import { filledIn, ownPart, withNewReport } from "../../report/description.ts";
import { evidenceInBrief } from "../../report/evidence.ts";
import { gateChecks, verdictCheck } from "../../report/checks.ts";
import { fit } from "../../report/fit.ts";
import { blocks } from "../../report/markdown.ts";
import { provenance, pullBody, pullTitle, pullWishes, type PatchReport } from "../../report/pull.ts";
import type { Context } from "../context.ts";
import { factsFor } from "../decide/adapter.ts";
import { baseBranchOf } from "../decide/base.ts";
import { parentsOf } from "../decide/commit.ts";
import { threadOf } from "../names.ts";
import { resultOf } from "../receive/worker-result.ts";
import { whoAsked } from "../who-asked.ts";
import { MAX_BODY_BYTES, reply } from "./comments.ts";
import { push } from "./push.ts";

const MERGE_PROBES = 5;
/** The rest is left for the template, and for what people add. */
const MAX_REPORT_BYTES = 40_000;

/** Pushes the committed patch, posts its checks and opens its pull request. Safe to repeat. */
export async function publish(context: Context, task: Task, step: Step, own: OwnCommit): Promise<Fact[]> {
  const { remote, resuming } = context;
  const { commit, ledgerHead } = own;
  const report = await verifiedReport(context, task, step, own);
  const { attempt, ledger } = report;

  const number = task.target?.direct ? threadOf(task.id) : task.pull?.number;
  const state = number && (await readPull(remote, number)).state;
  if (state && state !== "open") return [{ type: "task_closed", outcome: state }];
  if ((await push(remote, task, step.pack, own)) === "workflows_moved")
    return (await factsFor(context, task, { kind: "base_moved" })).facts;
  if (task.target?.direct) return [await reportCommit(context, task, own, report)];

  const gates = gateChecks(attempt);
  const checks = [...gates, verdictCheck(gates, provenance(report), evidenceInBrief(attempt))];
  const posted = resuming ? await readMarks(remote, commit) : undefined;
  await postChecks(
    remote,
    { commit, key: ledgerHead, url: ledger.url, page: threadUrl(remote, task.pull?.number ?? report.issue) },
    checks,
    posted,
  );

  const pull = await describe(context, task, own, report);
  const passed = allPassed(attempt.gates);
  const reviewer = passed && (await whoAsked(context, task));
  if (reviewer) await requestReview(remote, pull.number, reviewer);
  return [
    {
      type: "patch_published",
      number: pull.number,
      url: pull.url,
      passed,
      conflicts: await conflicts(context, pull, step.pack.base),
    },
  ];
}

/** Opens the pull request, or brings Orch's part of it up to date. A person's title and words stay. */
async function describe(
  context: Context,
  task: Task,
  own: OwnCommit,
  report: PatchReport,
): Promise<PullRequest> {
  const { remote, resuming } = context;
  const { plan, effects, attempt, ledger } = report;
  const markdown = fit(pullBody(report), MAX_REPORT_BYTES, ledger.url);
  const draft = !allPassed(attempt.gates) || pullWishes(effects)?.draft === true;
  const open = async () => {
    const template = await readPullTemplate(remote);
    const body = blocks(template && `${filledIn(template, report)}\n\n---`, ownPart(markdown));
    const title = own.title ?? pullTitle(plan, effects);
    return openPull(remote, { head: own.branch, base: baseBranchOf(remote, task) }, { title, body, draft });
  };
  // It is read only now, since a person may have edited it while the checks were posted.
  const pull = task.pull
    ? await readPull(remote, task.pull.number)
    : ((resuming ? await findOpenPull(remote, own.branch) : null) ?? (await open()));

  const body = withNewReport(pull.body, markdown);
  // It was opened with this very report.
  if (!task.pull && body === pull.body) return pull;
  const isWritten = body !== null && Buffer.byteLength(body) <= MAX_BODY_BYTES;
  await updatePull(remote, pull, { draft, ...(isWritten && { body }) });
  if (!isWritten)
    await reply(
      context,
      `report:${own.commit}`,
      reportBeside(own.commit, markdown),
      context.threadAt(pull.number),
    );
  return pull;
}

/** The gates saw only Orch's commit, so they give no verdict on a person's pull request. That is judged like any other. */
async function reportCommit(
  context: Context,
  task: Task,
  own: OwnCommit,
  report: PatchReport,
): Promise<Fact> {
  const thread = context.threadOf(task);
  await reply(context, `report:${own.commit}`, addedCommit(own.commit, report), thread);
  return { type: "task_closed", outcome: "applied" };
}

/** Whoever can push can append, so a commit that only the ledger vouches for gets no check. */
async function verifiedReport(
  context: Context,
  task: Task,
  step: Step,
  own: OwnCommit,
): Promise<PatchReport> {
  const { remote } = context;
  const { pack } = step;
  const { outcome, attempts, checkpoint } = await resultOf(context, task.id, step);
  const attempt = attempts.at(-1);
  if (!isCoding(pack) || outcome.kind !== "patch" || !attempt) throw untrustedResult("it holds no patch");
  if (!context.written.has(own.ledgerHead)) {
    const { tree, parents } = await readCommit(remote, own.commit);
    if (tree !== outcome.data?.tree || parents.join() !== parentsOf(pack).join()) {
      throw untrustedResult("the commit in the ledger is not the one that was tested");
    }
  }
  return {
    issue: threadOf(task.id),
    plan: pack.plan,
    contract: pack.contract,
    approvedBy: task.approval?.by ?? "",
    attempt,
    stop: outcome.stop,
    calls: task.calls,
    ledger: { head: own.ledgerHead, url: ledgerUrl(remote, task.id) },
    effects: effectsFor(task, pack, checkpoint),
    byJobToken: remote.botLogin === ACTIONS_BOT,
  };
}

async function conflicts({ remote, host }: Context, pull: PullRequest, base: string): Promise<boolean> {
  if ((await branchHead(remote, pull.base.branch))?.id === base) return false;
  for (let probe = 0; probe < MERGE_PROBES; probe++) {
    const { mergeable } = await readPull(remote, pull.number);
    if (mergeable !== null) return !mergeable;
    await host.clock.sleep(1000);
  }
  return false;
}
