import type { Account } from "../accounts.ts";
import { ApiError, found } from "../api-error.ts";
import type { FakeGitHub } from "../fake-github.ts";
import { created, paginate, Reply, type ApiRequest, type Routes } from "../route.ts";
import type { Permissions } from "../tokens.ts";

interface Narrowing {
  permissions?: Permissions;
  repositories?: string[];
  repository_ids?: number[];
}

/** An installation has the id of the account that it is on. */
function installationOn({ tokens }: FakeGitHub, account: Account) {
  return {
    id: account.id,
    account,
    app_id: tokens.app.id,
    app_slug: tokens.app.slug,
    permissions: tokens.manifest.default_permissions,
    events: tokens.manifest.default_events,
    repository_selection: "all",
    suspended_at: null,
  };
}

export const apps: Routes = {
  "apps/get-authenticated": {
    needs: "jwt",
    handle: ({ github: { tokens } }: ApiRequest) => ({
      ...tokens.app,
      client_id: tokens.clientId,
      permissions: tokens.manifest.default_permissions,
      events: tokens.manifest.default_events,
    }),
  },
  "apps/list-installations": {
    needs: "jwt",
    handle({ github, url }: ApiRequest) {
      const owners = new Map(github.repos.map(({ owner }) => [owner.id, installationOn(github, owner)]));
      return paginate(url, [...owners.values()]);
    },
  },
  "apps/get-repo-installation": {
    needs: "jwt",
    handle: ({ github, repo }: ApiRequest) => installationOn(github, repo.owner),
  },
  "apps/create-installation-access-token": {
    needs: "jwt",
    handle({ github, params, body }: ApiRequest<Narrowing>) {
      const owned = github.repos.filter(({ owner }) => owner.id === Number(params.installation_id));
      const owner = found(owned[0]).owner.login;
      const repositories = (body.repositories ?? body.repository_ids)?.map((wanted) => {
        const repo = owned.find(({ id, name }) => wanted === id || wanted === name);
        if (!repo)
          throw new ApiError(
            422,
            "There is at least one repository that does not exist or is not accessible.",
          );
        return repo.name;
      });
      const { token, grant } = github.tokens.forInstallation(owner, {
        permissions: body.permissions,
        repositories,
      });
      return created({
        token,
        expires_at: github.clock.timestamp(grant.expires),
        permissions: grant.permissions,
        repository_selection: repositories ? "selected" : "all",
      });
    },
  },
  "apps/revoke-installation-access-token": {
    needs: "metadata:read",
    handle({ github, headers }: ApiRequest) {
      github.tokens.revoke(headers.authorization!.split(" ")[1]!);
      return new Reply(204);
    },
  },
  "apps/list-repos-accessible-to-installation": {
    needs: "metadata:read",
    handle({ github, grant, url }: ApiRequest) {
      return paginate(
        url,
        github.reachableBy(grant).map((repo) => repo.view()),
        "repositories",
      );
    },
  },
};
