import { runTitle, WORKFLOW_FILE, WORKFLOW_PATH } from "../../protocol/workflow.ts";
import { explainRefusal, hasStatus, unlessMissing } from "./errors.ts";
import type { Remote } from "./remote.ts";
import { z } from "zod";

const CLOCK_SKEW_MS = 5 * 60_000;

export interface Run {
  id: number;
  url: string;
  title: string;
  event: string;
  workflowPath: string;
  repositoryId: number | undefined;
  branch: string | null;
  commit: string;
  actor: string | undefined;
  attempt: number | undefined;
  /** Null until the run has ended. */
  conclusion: string | null;
}

export async function readRun({ octokit, at }: Remote, run_id: number): Promise<Run | null> {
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
    attempt: run.run_attempt,
    conclusion: run.status === "completed" ? (run.conclusion ?? "failure") : null,
  };
}

const RunDetails = z.object({ workflow_run_id: z.int(), html_url: z.string() });

/** Starts the worker. Null from a server too old to say which run it made. */
export async function dispatchRun(remote: Remote, task: string, step: string) {
  const { data } = await remote.octokit.actions
    .createWorkflowDispatch({
      ...remote.at,
      workflow_id: WORKFLOW_FILE,
      ref: remote.defaultBranch,
      inputs: { task, step },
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
  const created = `>=${new Date(since - CLOCK_SKEW_MS).toISOString().replace(/\.\d+Z$/, "Z")}`;
  const query = { ...at, workflow_id: WORKFLOW_FILE, event: "workflow_dispatch", created, per_page: 100 };
  const runs = await unlessMissing(octokit.paginate(octokit.actions.listWorkflowRuns, query));
  const run = runs?.findLast(
    (it) => it.display_title === runTitle(task, step) && it.actor?.login === botLogin,
  );
  return run ? { id: run.id, url: run.html_url } : null;
}

export async function cancelRun({ octokit, at }: Remote, run_id: number): Promise<void> {
  try {
    await octokit.actions.cancelWorkflowRun({ ...at, run_id });
  } catch (error) {
    // 409: it has ended by itself.
    if (!hasStatus(error, 404, 409)) throw error;
  }
}
