import { found } from "../api-error.ts";
import type { CheckChange, NewStatus } from "../checks.ts";
import { created, paginate, type ApiRequest, type Routes } from "../route.ts";

const statusView = ({ sha: _sha, ...status }: { sha: string }) => status;

export const checks: Routes = {
  "checks/create": {
    needs: "checks:write",
    handle: ({ repo, actor, body }: ApiRequest<CheckChange & { head_sha: string }>) =>
      created(repo.checks.view(repo.checks.create(actor, body.head_sha, body))),
  },
  "checks/get": {
    needs: "checks:read",
    handle: ({ repo, params }: ApiRequest) => repo.checks.view(repo.checks.get(params.check_run_id)),
  },
  "checks/update": {
    needs: "checks:write",
    handle({ repo, actor, params, body }: ApiRequest<CheckChange>) {
      const run = repo.checks.get(params.check_run_id);
      repo.checks.update(actor, run, body);
      return repo.checks.view(run);
    },
  },
  "checks/list-for-ref": {
    needs: "checks:read",
    handle({ repo, url, params, query }: ApiRequest) {
      const sha = found(repo.resolve(params.ref));
      const runs = (query.filter === "all" ? repo.checks.runs : repo.checks.latest(sha))
        .filter((run) => run.head_sha === sha)
        .filter((run) => !query.check_name || run.name === query.check_name)
        .filter((run) => !query.status || run.status === query.status)
        .filter((run) => !query.app_id || run.app.id === Number(query.app_id))
        .sort((a, b) => b.id - a.id);
      return paginate(
        url,
        runs.map((run) => repo.checks.view(run)),
        "check_runs",
      );
    },
  },
  "repos/create-commit-status": {
    needs: "statuses:write",
    handle: ({ repo, actor, params, body }: ApiRequest<NewStatus>) =>
      created(statusView(repo.checks.addStatus(actor, params.sha!, body))),
  },
  "repos/list-commit-statuses-for-ref": {
    needs: "statuses:read",
    handle({ repo, url, params }: ApiRequest) {
      const sha = found(repo.resolve(params.ref));
      return paginate(
        url,
        repo.checks.statuses
          .filter((status) => status.sha === sha)
          .map(statusView)
          .reverse(),
      );
    },
  },
};
