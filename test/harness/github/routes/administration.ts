import { ApiError, found } from "../api-error.ts";
import { history } from "../git/commits.ts";
import type { Repo } from "../repo.ts";
import { created, paginate, Reply, type ApiRequest, type Routes } from "../route.ts";
import { repoCommit } from "./repos.ts";
import { settings } from "./settings.ts";

/** The repositories whose owner does not pay. */
export const onFreePlan = new WeakSet<Repo>();

interface Ruleset {
  enforcement: string;
  conditions: { ref_name: { include: string[] } };
  rules: Repo["setup"]["rules"][string];
}

function demandRules(repo: Repo): void {
  if (repo.private && onFreePlan.has(repo))
    throw new ApiError(403, "Upgrade to GitHub Pro or make this repository public to enable this feature.");
}

/** What `orch init` asks for on an administrator's behalf. */
export const administration: Routes = {
  "issues/create-label": {
    needs: "issues:write",
    handle({ repo, body }: ApiRequest<{ name: string }>) {
      if (repo.setup.labels.includes(body.name)) throw new ApiError(422, "Validation Failed");
      repo.setup.labels.push(body.name);
      return created(body);
    },
  },
  "actions/set-github-actions-default-workflow-permissions-repository": {
    needs: "administration:write",
    handle({ repo, body }: ApiRequest<{ can_approve_pull_request_reviews: boolean }>) {
      repo.settings.actionsMayOpenPulls = body.can_approve_pull_request_reviews;
      return new Reply(204);
    },
  },
  "repos/create-repo-ruleset": {
    needs: "administration:write",
    handle({ repo, body }: ApiRequest<Ruleset>) {
      demandRules(repo);
      for (const ref of body.enforcement === "active" ? body.conditions.ref_name.include : []) {
        const branch = ref === "~DEFAULT_BRANCH" ? repo.defaultBranch : /^refs\/heads\/(.+)/.exec(ref)?.[1];
        if (!branch) throw new ApiError(422, "Validation Failed");
        (repo.setup.rules[branch] ??= []).push(...body.rules);
      }
      return created({ id: repo.github.nextId(), ...body });
    },
  },
  "repos/get-branch-rules": {
    needs: "metadata:read",
    handle(request: ApiRequest) {
      demandRules(request.repo);
      return settings["repos/get-branch-rules"]!.handle(request as never);
    },
  },
  "repos/list-commits": {
    needs: "contents:read",
    handle: ({ repo, url, query }: ApiRequest) =>
      paginate(
        url,
        Array.from(history(repo.git, found(repo.resolve(query.sha))), (sha) => repoCommit(repo, sha)),
      ),
  },
};
