import { found } from "../api-error.ts";
import { paginate, type ApiRequest, type Routes } from "../route.ts";

/** What an administrator sets up. The fake reports these settings; rules are not enforced through them. */
export const settings: Routes = {
  "actions/get-workflow": {
    needs: "actions:read",
    handle({ repo, params }: ApiRequest) {
      const path = repo.runs.pathOf(params.workflow_id!);
      return { id: repo.runs.workflowId(path), path, state: repo.setup.workflowStates[path] ?? "active" };
    },
  },
  "actions/get-github-actions-default-workflow-permissions-repository": {
    needs: "administration:read",
    handle: ({ repo }: ApiRequest) => ({
      default_workflow_permissions: "read",
      can_approve_pull_request_reviews: repo.settings.actionsMayOpenPulls,
    }),
  },
  "actions/get-repo-secret": {
    needs: "secrets:read",
    handle({ repo, params: { secret_name = "" } }: ApiRequest) {
      found(repo.secrets[secret_name]);
      return { name: secret_name };
    },
  },
  "actions/list-repo-organization-secrets": {
    needs: "secrets:read",
    handle: ({ repo, url }: ApiRequest) =>
      paginate(
        url,
        repo.setup.organizationSecrets.map((name) => ({ name })),
        "secrets",
      ),
  },
  "issues/get-label": {
    needs: "issues:read",
    handle({ repo, params: { name = "" } }: ApiRequest) {
      const inUse = repo.issues.all().flatMap(({ labels }) => labels.map((label) => label.name));
      const known = [...repo.setup.labels, ...inUse];
      return { name: found(known.find((label) => label.toLowerCase() === name.toLowerCase())) };
    },
  },
  "repos/get-branch-rules": {
    needs: "metadata:read",
    handle: ({ repo, url, params }: ApiRequest) => paginate(url, repo.setup.rules[params.branch!] ?? []),
  },
};
