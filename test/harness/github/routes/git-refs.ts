import { ApiError, found } from "../api-error.ts";
import { history, isAncestor, readCommit } from "../git/commits.ts";
import { isRefName } from "../git/store.ts";
import { entryAt } from "../git/trees.ts";
import type { Repo } from "../repo.ts";
import { created, Reply, type ApiRequest, type Routes } from "../route.ts";
import { WORKFLOWS } from "../runs.ts";
import { allows, type Grant } from "../tokens.ts";

const refView = (ref: string, sha: string) => ({ ref, object: { type: "commit", sha } });

/** Refuses a change to the workflows between two trees, unless the token has that permission. */
export function guardWorkflows({ git }: Repo, grant: Grant, before: string | undefined, after: string): void {
  const [old, fresh] = [before, after].map((tree) => tree && entryAt(git, tree, WORKFLOWS)?.sha);
  if (old !== fresh && !allows(grant.permissions, "workflows", "write")) {
    throw new ApiError(403, "Resource not accessible by integration");
  }
}

/** A new ref counts as a change of workflows unless some branch has the same ones now. */
function guardStaleWorkflows({ repo, grant }: ApiRequest, sha: string): void {
  const own = repo.entry(WORKFLOWS, sha)?.sha;
  const current = Object.keys(repo.git.refs()).filter((ref) => ref.startsWith("refs/heads/"));
  if (own && !current.some((ref) => repo.entry(WORKFLOWS, ref)?.sha === own))
    guardWorkflows(repo, grant, undefined, readCommit(repo.git, sha).tree);
}

function requireCommit({ git }: Repo, sha: string): void {
  if (git.read(sha)?.type !== "commit") throw new ApiError(422, "Object does not exist");
}

function existing({ repo, params }: ApiRequest) {
  const ref = `refs/${params.ref}`;
  const tip = repo.git.ref(ref);
  if (!tip) throw new ApiError(422, "Reference does not exist");
  return { ref, tip };
}

function push({ repo, grant, actor }: ApiRequest, ref: string, sha: string) {
  for (const id of history(repo.git, sha, repo.pushed)) {
    const {
      tree,
      parents: [parent],
    } = readCommit(repo.git, id);
    guardWorkflows(repo, grant, parent && readCommit(repo.git, parent).tree, tree);
    if (repo.settings.requireSignedCommits && !repo.verified.has(id)) {
      throw new ApiError(
        422,
        "Repository rule violations found\n\nCommits must have verified signatures.\n\n",
      );
    }
  }
  repo.moveRef(actor, ref, sha);
  return refView(ref, sha);
}

export const gitRefs: Routes = {
  "git/get-ref": {
    needs: "contents:read",
    handle: ({ repo, params }: ApiRequest) =>
      refView(`refs/${params.ref}`, found(repo.git.ref(`refs/${params.ref}`))),
  },
  "git/list-matching-refs": {
    needs: "contents:read",
    handle: ({ repo, params }: ApiRequest) =>
      Object.entries(repo.git.refs())
        .filter(([ref]) => ref.startsWith(`refs/${params.ref}`))
        .map(([ref, sha]) => refView(ref, sha)),
  },
  "git/create-ref": {
    needs: "contents:write",
    handle(request: ApiRequest<{ ref: string; sha: string }>) {
      const {
        repo,
        body: { ref, sha },
      } = request;
      if (!/^refs\/(?!pull\/).+\/./.test(ref) || !isRefName(ref))
        throw new ApiError(422, `${ref} is not a valid ref name.`);
      if (repo.git.ref(ref)) throw new ApiError(422, "Reference already exists");
      requireCommit(repo, sha);
      // `orch` and `orch/x` cannot both exist.
      if (
        Object.keys(repo.git.refs()).some(
          (other) => other.startsWith(`${ref}/`) || ref.startsWith(`${other}/`),
        )
      ) {
        throw new ApiError(422, "Reference update failed");
      }
      guardStaleWorkflows(request, sha);
      return created(push(request, ref, sha));
    },
  },
  "git/update-ref": {
    needs: "contents:write",
    handle(request: ApiRequest<{ sha: string; force?: boolean }>) {
      const {
        repo,
        body: { sha, force },
      } = request;
      const { ref, tip } = existing(request);
      requireCommit(repo, sha);
      if (!force && !isAncestor(repo.git, tip, sha)) throw new ApiError(422, "Update is not a fast forward");
      return push(request, ref, sha);
    },
  },
  "git/delete-ref": {
    needs: "contents:write",
    handle(request: ApiRequest) {
      request.repo.moveRef(request.actor, existing(request).ref, null);
      return new Reply(204);
    },
  },
};
