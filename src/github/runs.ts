import * as z from "zod";
import { runTitle, SWEEP_FILE, WORKER_JOB, WORKFLOW_FILE, WORKFLOW_PATH } from "../protocol/workflow.ts";
import { explainRefusal, hasStatus, unlessMissing } from "./errors.ts";
import type { Remote } from "./remote.ts";

const CLOCK_SKEW_MS = 5 * 60_000;

export interface WorkflowRun {
  id: number;
  url: string;
  title: string;
  event: string;
  workflowPath: string;
  repositoryId: number | undefined;
  branch: string | null;
  commit: string;
  actor: string | undefined;
  attempt: number;
  /** For a worker's run that was run again, when the first attempt's job ended. What it uploaded later is void. */
  firstEndedAt?: number;
  /** Null until the run has ended. */
  conclusion: string | null;
}

export async function readRun({ octokit, at }: Remote, run_id: number): Promise<WorkflowRun | null> {
  const found = await unlessMissing(octokit.actions.getWorkflowRun({ ...at, run_id }));
  if (!found) return null;
  const run = found.data;
  return {
    id: run.id,
    url: run.html_url,
    title: run.display_title,
    event: run.event,
    workflowPath: run.path.replace(/(?<=\.ya?ml)@.*$/s, ""),
    repositoryId: run.head_repository?.id,
    branch: run.head_branch,
    commit: run.head_sha,
    actor: run.actor?.login,
    attempt: run.run_attempt ?? 1,
    conclusion: run.status === "completed" ? (run.conclusion ?? "failure") : null,
  };
}

/**
 * A worker's run, with the conclusion of its worker's job: the run may hold the job that is asking. Only the first
 * attempt counts, so that to run a failed `publish` again delivers what has been paid for.
 */
export async function readWorkerRun(remote: Remote, run_id: number): Promise<WorkflowRun | null> {
  const run = await readRun(remote, run_id);
  if (run && run.attempt > 1) {
    const jobs = await jobsOf(remote, run_id, "all");
    const first = jobs.find(({ name, run_attempt }) => name === WORKER_JOB && run_attempt === 1);
    const firstEndedAt = Date.parse(first?.completed_at ?? "") || 0;
    return { ...run, conclusion: first?.conclusion ?? "failure", firstEndedAt };
  }
  if (!run || run.conclusion === "success") return run;
  const job = (await jobsOf(remote, run_id)).find(({ name }) => name === WORKER_JOB);
  return job?.conclusion ? { ...run, conclusion: job.conclusion } : run;
}

export function jobsOf({ octokit, at }: Remote, run_id: number, filter: "latest" | "all" = "latest") {
  return octokit.paginate(octokit.actions.listJobsForWorkflowRun, { ...at, run_id, filter, per_page: 100 });
}

/** Streams a job's log, which can be of any length. Gives nothing if it has expired. */
export async function* jobLog({ octokit, at }: Remote, job_id: number): AsyncGenerator<string> {
  const request = { parseSuccessResponseBody: false };
  const found = await unlessMissing(
    octokit.actions.downloadJobLogsForWorkflowRun({ ...at, job_id, request }),
  );
  if (found?.data instanceof ReadableStream) yield* found.data.pipeThrough(new TextDecoderStream());
}

/** A time as GitHub's `created` filter takes it. */
export function createdSince(time: number): string {
  return `>=${new Date(time).toISOString().replace(/\.\d+Z$/, "Z")}`;
}

const RunDetails = z.object({ workflow_run_id: z.int(), html_url: z.string() });

/** Starts the worker. Null from a server too old to say which run it made. */
export async function dispatchRun(remote: Remote, inputs: { task: string; step: string; commit?: string }) {
  const { data } = await remote.octokit.actions
    .createWorkflowDispatch({
      ...remote.at,
      workflow_id: WORKFLOW_FILE,
      ref: remote.defaultBranch,
      inputs,
      return_run_details: true,
    })
    .catch(
      explainRefusal(
        "dispatch_refused",
        "start Orch's workflow",
        `Check that ${WORKFLOW_PATH} is on the default branch and enabled, then comment \`/orch retry\`.`,
      ),
    );
  const details = RunDetails.safeParse(data).data;
  return details ? { id: details.workflow_run_id, url: details.html_url } : null;
}

/** The first run that Orch itself started for a step. */
export async function findRun({ octokit, at, botLogin }: Remote, task: string, step: string, since: number) {
  const created = createdSince(since - CLOCK_SKEW_MS);
  const query = { ...at, workflow_id: WORKFLOW_FILE, event: "workflow_dispatch", created, per_page: 100 };
  const runs = await unlessMissing(octokit.paginate(octokit.actions.listWorkflowRuns, query));
  const run = runs?.findLast(
    (it) => it.display_title === runTitle(task, step) && it.actor?.login === botLogin,
  );
  return run ? { id: run.id, url: run.html_url } : null;
}

/** GitHub disables it after 60 idle days in a public repository, for good. One that a person disabled stays so. */
export async function reviveSweep({ octokit, at }: Remote): Promise<void> {
  const sweep = { ...at, workflow_id: SWEEP_FILE };
  const found = await unlessMissing(octokit.actions.getWorkflow(sweep));
  if (found?.data.state === "disabled_inactivity") await octokit.actions.enableWorkflow(sweep);
}

export async function cancelRun({ octokit, at }: Remote, run_id: number): Promise<void> {
  try {
    await octokit.actions.cancelWorkflowRun({ ...at, run_id });
  } catch (error) {
    // 409: it has ended by itself.
    if (!hasStatus(error, 404, 409)) throw error;
  }
}
