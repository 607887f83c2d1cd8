import { labelOf, type Issue, type IssueText } from "../issues.ts";
import { created, ordered, paginate, Reply, type ApiRequest, type Routes } from "../route.ts";

type Labels = (string | { name: string })[];

const namesOf = (labels: Labels = []) =>
  labels.map((label) => (typeof label === "string" ? label : label.name));
const threadOf = ({ repo, params }: ApiRequest) => repo.issues.thread(params.issue_number);
const commentOf = ({ repo, params }: ApiRequest) => repo.issues.findComment(params.comment_id);

/** These routes serve pull requests too, and then take the permission for those. */
const needs = (level: string) => (request: ApiRequest) => {
  const { issue } = request.params.comment_id ? commentOf(request) : threadOf(request);
  return `${issue.pull_request ? "pull_requests" : "issues"}:${level}`;
};

export const issues: Routes = {
  "issues/get": {
    needs: needs("read"),
    handle(request: ApiRequest) {
      const { issue } = threadOf(request);
      if (!/\.(full|html)\b/.test(request.headers.accept ?? "")) return issue;
      return { ...issue, body_html: request.github.downloads.imagesAsHtml(issue.body ?? "") };
    },
  },
  "issues/list-for-repo": {
    needs: "issues:read",
    handle({ repo, url, query }: ApiRequest) {
      const labels = query.labels ? query.labels.split(",") : [];
      const matching = repo.issues
        .all()
        .filter((issue) => query.state === "all" || issue.state === query.state)
        .filter((issue) => !query.creator || issue.user.login === query.creator)
        .filter((issue) => labels.every((name) => labelOf(issue, name)));
      return paginate(url, ordered(matching, query));
    },
  },
  "issues/create": {
    needs: "issues:write",
    handle: ({ repo, actor, body }: ApiRequest<IssueText & { labels?: Labels }>) =>
      created(repo.issues.open(actor, body, namesOf(body.labels))),
  },
  "issues/update": {
    needs: needs("write"),
    handle(
      request: ApiRequest<
        Partial<Pick<Issue, "title" | "body" | "state" | "state_reason">> & { labels?: Labels }
      >,
    ) {
      const { repo, actor, body } = request;
      const { issue } = threadOf(request);
      repo.issues.edit(actor, issue, body);
      if (body.labels) {
        const wanted = namesOf(body.labels);
        for (const { name } of issue.labels)
          if (!wanted.includes(name)) repo.issues.unlabel(actor, issue, name);
        for (const name of wanted) repo.issues.label(actor, issue, name);
      }
      if (body.state) repo.issues.setState(actor, issue, body.state, body.state_reason);
      return issue;
    },
  },
  "issues/list-events": {
    needs: needs("read"),
    handle: (request: ApiRequest) => paginate(request.url, threadOf(request).events),
  },
  "issues/list-labels-on-issue": {
    needs: needs("read"),
    handle: (request: ApiRequest) => paginate(request.url, threadOf(request).issue.labels),
  },
  "issues/add-labels": {
    needs: needs("write"),
    handle(request: ApiRequest<{ labels?: Labels }>) {
      const { issue } = threadOf(request);
      for (const name of namesOf(request.body.labels)) request.repo.issues.label(request.actor, issue, name);
      return issue.labels;
    },
  },
  "issues/remove-label": {
    needs: needs("write"),
    handle(request: ApiRequest) {
      const { issue } = threadOf(request);
      request.repo.issues.unlabel(request.actor, issue, request.params.name!);
      return issue.labels;
    },
  },
  "issues/list-comments": {
    needs: needs("read"),
    handle: (request: ApiRequest) =>
      paginate(request.url, ordered(threadOf(request).comments, request.query)),
  },
  "issues/list-comments-for-repo": {
    needs: "issues:read",
    handle({ repo, url, query }: ApiRequest) {
      const direction = url.searchParams.has("sort") ? query.direction : undefined;
      return paginate(url, ordered(repo.issues.allComments(), { ...query, direction }));
    },
  },
  "issues/get-comment": { needs: needs("read"), handle: (request: ApiRequest) => commentOf(request).comment },
  "issues/create-comment": {
    needs: needs("write"),
    handle: (request: ApiRequest<{ body: string }>) =>
      created(request.repo.issues.comment(request.actor, threadOf(request).issue, request.body.body)),
  },
  "issues/update-comment": {
    needs: needs("write"),
    handle: ({ repo, actor, params, body }: ApiRequest<{ body: string }>) =>
      repo.issues.editComment(actor, Number(params.comment_id), body.body),
  },
  "issues/delete-comment": {
    needs: needs("write"),
    handle({ repo, actor, params }: ApiRequest) {
      repo.issues.deleteComment(actor, Number(params.comment_id));
      return new Reply(204);
    },
  },
  "reactions/create-for-issue-comment": {
    needs: needs("write"),
    handle(request: ApiRequest<{ content: string }>) {
      const {
        github,
        actor,
        body: { content },
      } = request;
      const { reactions } = commentOf(request);
      const key = `${actor.user.login} ${content}`;
      const repeated = reactions.has(key);
      if (!repeated) reactions.set(key, github.nextId());
      return new Reply(repeated ? 200 : 201, { id: reactions.get(key), user: actor.user, content });
    },
  },
};
