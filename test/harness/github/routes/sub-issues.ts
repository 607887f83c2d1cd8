import { found, validationFailed } from "../api-error.ts";
import type { FakeGitHub } from "../fake-github.ts";
import type { Issue } from "../issues.ts";
import { created, paginate, type ApiRequest, type Routes } from "../route.ts";

const MAX_CHILDREN = 100;
const MAX_LEVELS = 8;

const threadsOf = (github: FakeGitHub, owner: string) =>
  github.repos
    .filter((repo) => repo.owner.login === owner)
    .flatMap((repo) => repo.issues.all().map(({ number }) => repo.issues.thread(number)));

/** The links between one owner's issues. A deleted issue has none. */
function family({ github, repo }: ApiRequest) {
  const threads = threadsOf(github, repo.owner.login);
  const withId = (id: number) => threads.find(({ issue }) => issue.id === id);
  const childrenOf = ({ id }: Issue) => withId(id)!.subIssueIds.flatMap((each) => withId(each)?.issue ?? []);
  const parentOf = ({ id }: Issue) => threads.find(({ subIssueIds }) => subIssueIds.includes(id));
  const lineOf = (issue?: Issue): Issue[] => (issue ? [issue, ...lineOf(parentOf(issue)?.issue)] : []);
  const depthOf = (issue: Issue): number => 1 + Math.max(0, ...childrenOf(issue).map(depthOf));
  return { withId, childrenOf, parentOf, lineOf, depthOf };
}

const threadOf = ({ repo, params }: ApiRequest) => repo.issues.thread(params.issue_number);

function addSubIssue(request: ApiRequest<{ sub_issue_id: number; replace_parent?: boolean }>) {
  const { withId, childrenOf, parentOf, lineOf, depthOf } = family(request);
  const parent = threadOf(request);
  const child = found(withId(request.body.sub_issue_id)).issue;
  const former = parentOf(child);
  const line = lineOf(parent.issue);
  const refuse = (message: string) => validationFailed("Issue", message);

  if (child.pull_request || parent.issue.pull_request) throw refuse("Only issues can be linked");
  if (former === parent) throw refuse("Issue may not contain duplicate sub-issues");
  if (former && !request.body.replace_parent) throw refuse("Sub issue may only have one parent");
  if (line.includes(child)) throw refuse("Sub issue may not create a circular dependency");
  if (line.length + depthOf(child) > MAX_LEVELS) throw refuse(`No more than ${MAX_LEVELS} levels`);
  if (childrenOf(parent.issue).length >= MAX_CHILDREN)
    throw refuse(`No more than ${MAX_CHILDREN} sub-issues`);

  former?.subIssueIds.splice(former.subIssueIds.indexOf(child.id), 1);
  parent.subIssueIds.push(child.id);
  return created(parent.issue);
}

export const subIssues: Routes = {
  "issues/add-sub-issue": { needs: "issues:write", handle: addSubIssue },
  "issues/list-sub-issues": {
    needs: "issues:read",
    handle: (request: ApiRequest) =>
      paginate(request.url, family(request).childrenOf(threadOf(request).issue)),
  },
  "issues/get-parent": {
    needs: "issues:read",
    handle: (request: ApiRequest) =>
      found(family(request).parentOf(threadOf(request).issue), "No parent issue found").issue,
  },
};
