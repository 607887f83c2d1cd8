import type { Fact } from "../../ledger/facts.ts";
import type { Delivery, Step, Task } from "../../ledger/task.ts";
import { allPassed } from "../../protocol/gate.ts";
import type { StepResult } from "../../protocol/result.ts";
import { checksOf } from "../../report/checks.ts";
import { fit } from "../../report/fit.ts";
import { pullBody, pullTitle, type PatchReport } from "../../report/pull.ts";
import { untrustedResult } from "../github/artifact.ts";
import { postCheck, postedChecks } from "../github/checks.ts";
import { explainRefusal, isTransient } from "../github/errors.ts";
import { branchHead, isAncestor, pushBranch, readCommit } from "../github/git.ts";
import { ledgerUrl } from "../github/ledger-store.ts";
import { findOpenPull, openPull, readPull, updatePull } from "../github/pulls.ts";
import type { Remote } from "../github/remote.ts";
import { readRun } from "../github/runs.ts";
import { MAX_BODY_BYTES } from "./comments.ts";
import { parentOf } from "./commit.ts";
import { issueOf } from "./names.ts";
import { deadJob, verifiedResult } from "./result.ts";
import type { Session } from "./session.ts";
import { branchTaken } from "./start.ts";

const MERGE_PROBES = 5;

/** Pushes the committed patch, posts its checks and opens its pull request. Safe to repeat. */
export async function publish(session: Session, task: Task, step: Step, delivery: Delivery): Promise<Fact> {
  const { remote, resuming } = session;
  const { branch, commit, ledgerHead } = delivery;
  const { pack } = step;
  const result = session.verified.get(step.id) ?? (await verifyAgain(session, task, step, commit));
  const attempt = result.attempts.at(-1);
  if (pack.kind === "plan" || result.outcome.kind !== "patch" || !attempt)
    throw untrustedResult("it holds no patch");

  const known = task.pull && (await readPull(remote, task.pull.number));
  if (known && known.state !== "open") return { type: "task_closed", outcome: known.state };
  await push(remote, branch, commit, pack.kind === "rework" ? pack.head : null);

  const report: PatchReport = {
    issue: issueOf(task.id),
    plan: pack.plan,
    contract: pack.contract,
    approvedBy: task.approval?.by ?? "",
    attempt,
    stop: result.outcome.stop,
    calls: task.calls,
    ledger: { head: ledgerHead, url: ledgerUrl(remote, task.id) },
  };
  const posted = resuming ? await postedChecks(remote, commit, ledgerHead) : new Set();
  for (const check of checksOf(report).filter(({ name }) => !posted.has(name))) {
    await postCheck(remote, commit, ledgerHead, check).catch(
      explainRefusal("check_refused", `post the check ${check.name}`, "Check the App's permissions."),
    );
  }

  const passed = allPassed(attempt.gates);
  const body = fit(pullBody(report), MAX_BODY_BYTES, report.ledger.url);
  const content = { title: pullTitle(pack.plan), body, draft: !passed };
  const existing = known ?? (resuming ? await findOpenPull(remote, branch) : null);
  const { number, url } = await (existing
    ? updatePull(remote, existing, content)
    : openPull(remote, branch, content));
  return {
    type: "patch_published",
    number,
    url,
    passed,
    conflicts: await conflicts(session, number, pack.base),
  };
}

/** Whoever can push can append, so a commit that only the ledger vouches for gets no check. */
async function verifyAgain(session: Session, task: Task, step: Step, commit: string): Promise<StepResult> {
  const run = step.run && (await readRun(session.remote, step.run.id));
  if (!run) throw deadJob("was deleted before its patch was published");
  const result = await verifiedResult(session, task.id, step, run);
  const { tree, parents } = await readCommit(session.remote, commit);
  const tested = result.outcome.kind === "patch" ? result.outcome.data?.tree : null;
  if (tree !== tested || step.pack.kind === "plan" || parents.join() !== parentOf(step.pack)) {
    throw untrustedResult("the commit in the ledger is not the one that was tested");
  }
  return result;
}

async function push(remote: Remote, branch: string, commit: string, from: string | null): Promise<void> {
  try {
    await pushBranch(remote, branch, commit, from !== null);
  } catch (error) {
    if (isTransient(error)) throw error;
    const head = await branchHead(remote, branch);
    if (head && (await isAncestor(remote, commit, head.id))) return;
    if (head && head.id !== from) throw branchTaken(branch);
    explainRefusal(
      "push_refused",
      `push to ${branch}`,
      "The patch is kept. Change the rule that stands in the way, then comment `/orch retry`.",
    )(error);
  }
}

async function conflicts({ remote, host }: Session, pull: number, base: string): Promise<boolean> {
  if ((await branchHead(remote, remote.defaultBranch))?.id === base) return false;
  for (let probe = 0; probe < MERGE_PROBES; probe++) {
    const { mergeable } = await readPull(remote, pull);
    if (mergeable !== null) return !mergeable;
    await host.clock.sleep(1000);
  }
  return false;
}
