import { ApiError, found } from "../api-error.ts";
import { paginate, Reply, type ApiRequest, type Routes } from "../route.ts";
import type { Run } from "../run.ts";

const DAY = 86_400_000;

interface Dispatch {
  ref: string;
  inputs?: Record<string, unknown>;
  return_run_details?: boolean;
}

const runOf = ({ repo, params }: ApiRequest) => repo.runs.get(params.run_id);

/** The search syntax for dates: `>=A`, `<A`, `A..B` or `A`. A date without a time means that whole day. */
function within(range: string, timestamp: string): boolean {
  const time = Date.parse(timestamp);
  const [, operator = "", from = "", to = from] = /^([<>]=?)?(.+?)(?:\.\.(.+))?$/.exec(range)!;
  const start = from === "*" ? -Infinity : Date.parse(from);
  const end = to === "*" ? Infinity : Date.parse(to) + (to.includes("T") ? 0 : DAY - 1);
  const answers: Record<string, boolean> = {
    ">": time > end,
    ">=": time >= start,
    "<": time < start,
    "<=": time <= end,
  };
  return answers[operator] ?? (time >= start && time <= end);
}

function listRuns({ url, query }: ApiRequest, runs: Run[]) {
  const matching = runs
    .map((run) => run.view())
    .filter((run) => !query.event || run.event === query.event)
    .filter((run) => !query.branch || run.head_branch === query.branch)
    .filter((run) => !query.head_sha || run.head_sha === query.head_sha)
    .filter((run) => !query.actor || run.actor.login === query.actor)
    .filter((run) => !query.status || run.status === query.status || run.conclusion === query.status)
    .filter((run) => !query.created || within(query.created, run.created_at));
  return paginate(url, matching.reverse(), "workflow_runs");
}

export const actions: Routes = {
  "actions/create-workflow-dispatch": {
    needs: "actions:write",
    handle({ repo, actor, params, headers, body }: ApiRequest<Dispatch>) {
      const run = repo.runs.dispatch(actor, params.workflow_id!, body.ref, body.inputs ?? {}).view();
      if (!body.return_run_details && (headers["x-github-api-version"] ?? "") < "2026-03-10")
        return new Reply(204);
      return { workflow_run_id: run.id, run_url: run.url, html_url: run.html_url };
    },
  },
  "actions/enable-workflow": {
    needs: "actions:write",
    handle({ repo, params }: ApiRequest) {
      delete repo.setup.workflowStates[repo.runs.pathOf(params.workflow_id!)];
      return new Reply(204);
    },
  },
  "actions/get-workflow-run": {
    needs: "actions:read",
    handle: (request: ApiRequest) => runOf(request).view(),
  },
  "actions/list-workflow-runs-for-repo": {
    needs: "actions:read",
    handle: (request: ApiRequest) => listRuns(request, request.repo.runs.all),
  },
  "actions/list-workflow-runs": {
    needs: "actions:read",
    handle(request: ApiRequest) {
      const path = request.repo.runs.pathOf(request.params.workflow_id!);
      return listRuns(
        request,
        request.repo.runs.all.filter((run) => run.path === path),
      );
    },
  },
  "actions/cancel-workflow-run": {
    needs: "actions:write",
    handle(request: ApiRequest) {
      request.repo.runs.cancel(runOf(request));
      return new Reply(202, {});
    },
  },
  "actions/list-workflow-run-artifacts": {
    needs: "actions:read",
    handle(request: ApiRequest) {
      const run = runOf(request);
      const workflow_run = { id: run.id, head_branch: run.cause.head.ref, head_sha: run.cause.head.sha };
      const artifacts = run.artifacts
        .filter(({ name }) => !request.query.name || name === request.query.name)
        .map(({ id, name, size, digest, expired, createdAt }) => ({
          id,
          name,
          size_in_bytes: size,
          digest,
          expired,
          created_at: createdAt,
          workflow_run,
        }));
      return paginate(
        request.url,
        request.query.direction === "desc" ? artifacts.reverse() : artifacts,
        "artifacts",
      );
    },
  },
  "actions/download-artifact": {
    needs: "actions:read",
    handle({ github, repo, url, params }: ApiRequest) {
      const artifacts = params.archive_format === "zip" ? repo.runs.all.flatMap((run) => run.artifacts) : [];
      const artifact = found(artifacts.find(({ id }) => id === Number(params.artifact_id)));
      if (artifact.expired) throw new ApiError(410, "Artifact has expired");
      return github.downloads.redirect(url, artifact.archive, "application/zip");
    },
  },
  "actions/list-jobs-for-workflow-run": {
    needs: "actions:read",
    handle(request: ApiRequest) {
      const run = runOf(request);
      const jobs = run.jobs
        .filter(({ attempt }) => request.query.filter === "all" || attempt === run.attempt)
        .map(({ id, name, attempt, conclusion, completedAt, steps }) => ({
          id,
          name,
          run_id: run.id,
          run_attempt: attempt,
          head_sha: run.cause.head.sha,
          html_url: `${run.view().html_url}/job/${id}`,
          status: conclusion ? "completed" : "in_progress",
          conclusion,
          completed_at: completedAt ?? null,
          steps: steps.map((step, index) => ({ ...step, number: index + 1, status: "completed" })),
        }));
      return paginate(request.url, jobs, "jobs");
    },
  },
  "actions/download-job-logs-for-workflow-run": {
    needs: "actions:read",
    handle({ github, repo, url, params }: ApiRequest) {
      const run = found(
        repo.runs.all.find(({ jobs }) => jobs.some(({ id }) => id === Number(params.job_id))),
      );
      const { log } = run.jobs.find(({ id }) => id === Number(params.job_id))!;
      const stamp = run.updatedAt.replace("Z", ".0000000Z");
      return github.downloads.redirect(
        url,
        Buffer.from(log.map((line) => `${stamp} ${line}\n`).join("")),
        "text/plain",
      );
    },
  },
};
