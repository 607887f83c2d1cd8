// Finds out what has happened to a task since its last event: to its issue, its worker or its pull request.
import { parseConfig } from "../../config/parse.ts";
import { stopped, type Fact } from "../../ledger/facts.ts";
import { runningStep, type Step, type Task } from "../../ledger/task.ts";
import { passedStaticGates } from "../../pipeline/code/policy.ts";
import { OrchError } from "../../protocol/problem.ts";
import type { StepResult } from "../../protocol/result.ts";
import { commitMessage } from "../../report/pull.ts";
import { readPull } from "../github/pulls.ts";
import { cancelRun, findRun, readRun } from "../github/runs.ts";
import type { Issue } from "../github/thread.ts";
import { commitPatch } from "./commit.ts";
import { branchOf, issueOf } from "./names.ts";
import { deadJob, verifiedResult } from "./result.ts";
import type { Session } from "./session.ts";
import { orStop, startPlanning } from "./start.ts";
import { issueHash, propose } from "../../pipeline/requests.ts";

/** GitHub ends a job after six hours, so a run that is older is stuck in a queue. */
const STEP_DEADLINE_HOURS = 7;

export async function observe(session: Session, task: Task): Promise<Fact[]> {
  if (task.pull) {
    const { state } = await readPull(session.remote, task.pull.number);
    if (state !== "open") return [{ type: "task_closed", outcome: state }];
  }
  const issue = await session.thread.issue();
  // A patch that is on its way out is delivered first, and a pull request outlives its issue.
  if (task.phase === "publishing") return [];
  if (!issue || (!issue.open && !task.pull)) return [{ type: "task_closed", outcome: "abandoned" }];

  const step = runningStep(task);
  const reliesOnText = step !== null || task.approval !== null || task.phase === "awaiting_approval";
  if (reliesOnText && task.step?.issueHash !== issueHash(issue)) return [{ type: "issue_changed" }];
  return step ? orStop(() => observeStep(session, task, step, issue)) : [];
}

async function observeStep(session: Session, task: Task, step: Step, issue: Issue): Promise<Fact[]> {
  const { remote, host } = session;
  const dispatched = step.run ?? (await findRun(remote, task.id, step.id, step.requestedAt));
  const run = dispatched && (await readRun(remote, dispatched.id));
  if (dispatched && !run) throw deadJob("was deleted before it reported");
  if (!run?.conclusion) {
    if (host.clock.now() - step.requestedAt < STEP_DEADLINE_HOURS * 3_600_000) return [];
    if (run) await cancelRun(remote, run.id);
    throw deadJob(`did not report within ${STEP_DEADLINE_HOURS} hours`);
  }

  const result = await verifiedResult(session, task.id, step, run);
  const found: Fact[] = step.run
    ? []
    : [{ type: "step_dispatched", step: step.id, run_id: run.id, url: run.url }];
  const finished = {
    type: "step_finished",
    step: step.id,
    attempts: result.attempts,
    calls: result.calls,
  } as const;
  try {
    return [...found, finished, ...(await consequencesOf(result, session, task, step, issue))];
  } catch (error) {
    if (!(error instanceof OrchError)) throw error;
    // The money was spent, but a refused patch's own account of its gates is not worth showing.
    return [...found, { ...finished, attempts: [] }, stopped(error.problem)];
  }
}

async function consequencesOf(
  { outcome, attempts }: StepResult,
  session: Session,
  task: Task,
  { pack, issueHash }: Step,
  issue: Issue,
): Promise<Fact[]> {
  switch (outcome.kind) {
    case "problem":
      return [stopped(outcome.problem)];
    case "questions":
      return [{ type: "questions_asked", questions: outcome.questions }];
    case "plan":
      return [propose(outcome.plan, outcome.detected, parseConfig(pack.config), issueHash)];
    case "scope_request":
      return startPlanning(session, task, issue, [
        `The coder could not finish without changing ${outcome.files.join(", ")}: ${outcome.why}`,
      ]);
    case "patch": {
      const attempt = attempts.at(-1);
      if (pack.kind === "plan" || !attempt || !outcome.data || !passedStaticGates(attempt)) {
        return [
          stopped({
            code: "static_gate_failed",
            message: `The patch fails a static gate, so nothing was pushed. ${outcome.stop?.message ?? ""}`,
            next: "Comment `/orch retry` to try again, or `/orch revise <feedback>` for another plan.",
          }),
        ];
      }
      const message = commitMessage(pack.plan, issueOf(task.id), attempt);
      const commit = await commitPatch(session.remote, pack, outcome.data, message);
      return [{ type: "patch_committed", branch: branchOf(task.id), base: pack.base, commit }];
    }
  }
}
