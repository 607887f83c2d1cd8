import { ApiError, validationFailed } from "../api-error.ts";
import type { Issue } from "../issues.ts";
import type { NewPull } from "../pulls.ts";
import { created, ordered, paginate, type ApiRequest, type Routes } from "../route.ts";

const MAX_FILES = 3000;

const pullOf = ({ repo, params }: ApiRequest) => repo.pulls.get(params.pull_number);

export const pulls: Routes = {
  "pulls/create": {
    needs: "pull_requests:write",
    handle: ({ repo, actor, body }: ApiRequest<NewPull>) =>
      created(repo.pulls.view(repo.pulls.open(actor, body))),
  },
  "pulls/get": {
    needs: "pull_requests:read",
    handle(request: ApiRequest) {
      const pull = pullOf(request);
      const mergeable = request.repo.pulls.mergeable(pull);
      const known = mergeable ? "clean" : "dirty";
      return {
        ...request.repo.pulls.view(pull),
        mergeable,
        mergeable_state: mergeable === null ? "unknown" : known,
      };
    },
  },
  "pulls/list": {
    needs: "pull_requests:read",
    handle({ repo, url, query }: ApiRequest) {
      const matching = repo.pulls
        .all()
        .map((pull) => repo.pulls.view(pull))
        .filter((pull) => query.state === "all" || pull.state === query.state)
        .filter((pull) => !query.base || pull.base.ref === query.base)
        // A head without its owner filters nothing.
        .filter((pull) => !query.head?.includes(":") || pull.head.label === query.head)
        .map(({ merged: _merged, mergeable: _mergeable, comments: _comments, ...listed }) => listed);
      return paginate(
        url,
        ordered(matching, { direction: query.sort === "created" ? "desc" : "asc", ...query }),
      );
    },
  },
  "pulls/update": {
    needs: "pull_requests:write",
    handle(request: ApiRequest<Partial<Pick<Issue, "title" | "body" | "state">>>) {
      const { repo, actor, body } = request;
      const pull = pullOf(request);
      if (body.state === "open" && pull.mergeCommit)
        throw validationFailed("PullRequest", "state cannot be changed");
      repo.issues.edit(actor, pull.issue, body);
      if (body.state) repo.issues.setState(actor, pull.issue, body.state);
      return repo.pulls.view(pull);
    },
  },
  "pulls/request-reviewers": {
    needs: "pull_requests:write",
    handle(request: ApiRequest<{ reviewers: string[] }>) {
      const { repo, body } = request;
      const pull = pullOf(request);
      if (body.reviewers.includes(pull.issue.user.login))
        throw new ApiError(422, "Review cannot be requested from pull request author.");
      if (body.reviewers.some((login) => (repo.people.get(login)?.role ?? "none") === "none"))
        throw new ApiError(422, "Reviews may only be requested from collaborators.");
      pull.requestedReviewers = [...new Set([...pull.requestedReviewers, ...body.reviewers])];
      return created(repo.pulls.view(pull));
    },
  },
  "pulls/list-files": {
    needs: "pull_requests:read",
    handle: (request: ApiRequest) =>
      paginate(request.url, request.repo.pulls.files(pullOf(request)).slice(0, MAX_FILES)),
  },
  "pulls/list-reviews": {
    needs: "pull_requests:read",
    handle: (request: ApiRequest) => paginate(request.url, pullOf(request).reviews),
  },
  "pulls/list-review-comments": {
    needs: "pull_requests:read",
    handle: (request: ApiRequest) =>
      paginate(request.url, ordered(pullOf(request).reviewComments, request.query)),
  },
};
