import type { ApiRequest, Routes } from "../route.ts";

const DRAFT_AFTER: Record<string, boolean> = {
  markPullRequestReadyForReview: false,
  convertPullRequestToDraft: true,
};
const NOT_FOUND = { type: "NOT_FOUND", message: "Could not resolve to a node." };
const MUTATION = /(\w+)\s*\(\s*input\s*:\s*\{\s*pullRequestId\s*:\s*(?:\$(\w+)|"([^"]*)")/;

/** Only the query and the two mutations that REST has no operation for. Failures come with status 200, as in GraphQL. */
export const graphql: Routes = {
  graphql: {
    needs: "pull_requests:write",
    handle({
      github,
      grant,
      actor,
      body,
    }: ApiRequest<{ query: string; variables?: Record<string, unknown> }>) {
      if (/node\(id: \$id\).*IssueComment \{ lastEditedAt \}/.test(body.query)) {
        for (const { issues } of github.reachableBy(grant)) {
          const comment = issues.allComments().find(({ node_id }) => node_id === body.variables?.id);
          if (comment) return { data: { node: { lastEditedAt: issues.editedAt.get(comment.id) ?? null } } };
        }
        return { data: { node: null }, errors: [NOT_FOUND] };
      }
      const [, mutation = "", variable, literal] = MUTATION.exec(body.query) ?? [];
      const draft = DRAFT_AFTER[mutation];
      if (draft === undefined) {
        github.violations.push(`The fake GitHub does not serve this GraphQL: ${body.query}`);
        return { errors: [{ message: "Unsupported query" }] };
      }
      const id = variable ? body.variables?.[variable] : literal;
      for (const repo of github.reachableBy(grant)) {
        const pull = repo.pulls.all().find(({ issue }) => issue.node_id === id);
        if (!pull) continue;
        repo.pulls.setDraft(actor, pull, draft);
        return { data: { [mutation]: { clientMutationId: null, pullRequest: { id, isDraft: draft } } } };
      }
      return { data: { [mutation]: null }, errors: [NOT_FOUND] };
    },
  },
};
