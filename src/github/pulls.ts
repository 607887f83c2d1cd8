import { explainRefusal, failureOf, hasStatus, isTransient } from "./errors.ts";
import { ACTIONS_BOT, type Remote } from "./remote.ts";

const ACTIONS_SETTING =
  'Under Settings, Actions, General, turn on "Allow GitHub Actions to create and approve pull requests"';

export interface PullRequest {
  number: number;
  url: string;
  nodeId: string;
  title: string;
  body: string;
  draft: boolean;
  state: "open" | "merged" | "rejected";
  head: { branch: string; commit: string };
  base: { branch: string; commit: string };
  fromFork: boolean;
}

interface PullData {
  number: number;
  html_url: string;
  node_id: string;
  title: string;
  body: string | null;
  draft?: boolean;
  state: string;
  merged_at: string | null;
  head: { ref: string; sha: string; repo: { id: number } | null };
  base: { ref: string; sha: string; repo: { id: number } };
}

function pullOf(data: PullData): PullRequest {
  const { number, html_url, node_id, draft = false, state, merged_at, head, base } = data;
  const ended = merged_at ? "merged" : "rejected";
  return {
    number,
    url: html_url,
    nodeId: node_id,
    title: data.title,
    body: data.body ?? "",
    draft,
    state: state === "open" ? "open" : ended,
    head: { branch: head.ref, commit: head.sha },
    base: { branch: base.ref, commit: base.sha },
    // A fork that was deleted has no repository.
    fromFork: head.repo?.id !== base.repo.id,
  };
}

/** `mergeable` is null while GitHub is still working it out. */
export async function readPull({ octokit, at }: Remote, pull_number: number) {
  const { data } = await octokit.pulls.get({ ...at, pull_number });
  return { ...pullOf(data), mergeable: data.mergeable };
}

export async function findOpenPull({ octokit, at }: Remote, branch: string): Promise<PullRequest | null> {
  const { data } = await octokit.pulls.list({ ...at, head: `${at.owner}:${branch}`, state: "open" });
  return data[0] ? pullOf(data[0]) : null;
}

export async function findPullAt({ octokit, at }: Remote, commit: string): Promise<PullRequest | null> {
  const pulls = await octokit.paginate(octokit.pulls.list, { ...at, state: "open", per_page: 100 });
  return pulls.map(pullOf).find(({ head }) => head.commit === commit) ?? null;
}

export interface PullContent {
  title: string;
  body: string;
  draft: boolean;
}

function draftsUnsupported(error: unknown): boolean {
  return /draft/i.test(failureOf(error)?.message ?? "");
}

/** Opens a pull request, or gives the one that the branch has already. */
export async function openPull(
  remote: Remote,
  target: { head: string; base: string },
  content: PullContent,
): Promise<PullRequest> {
  const branch = target.head;
  try {
    return pullOf((await remote.octokit.pulls.create({ ...remote.at, ...target, ...content })).data);
  } catch (error) {
    if (hasStatus(error, 422)) {
      // Some plans have no drafts. The failing verdict still marks the pull request.
      if (content.draft && draftsUnsupported(error))
        return openPull(remote, target, { ...content, draft: false });
      const existing = await findOpenPull(remote, branch);
      if (existing) return existing;
    }
    return explainRefusal(
      "pull_refused",
      "open the pull request",
      `The patch is kept on the branch ${branch}. ${remote.botLogin === ACTIONS_BOT ? ACTIONS_SETTING : "Check the App's permissions"}, then comment \`/orch retry\`.`,
    )(error);
  }
}

export async function updatePull(
  { octokit, at }: Remote,
  pull: PullRequest,
  { title = pull.title, body = pull.body, draft = pull.draft }: Partial<PullContent>,
): Promise<void> {
  // What has not changed is not sent, since a person may be editing it.
  const words = { ...(title !== pull.title && { title }), ...(body !== pull.body && { body }) };
  if (Object.keys(words).length > 0)
    await octokit.pulls.update({ ...at, pull_number: pull.number, ...words });
  if (pull.draft !== draft) {
    // The REST API cannot change this.
    const mutation = draft ? "convertPullRequestToDraft" : "markPullRequestReadyForReview";
    await octokit
      .graphql(`mutation ($id: ID!) { ${mutation}(input: { pullRequestId: $id }) { clientMutationId } }`, {
        id: pull.nodeId,
      })
      .catch((error: unknown) => {
        if (!(draft && error instanceof Error && /draft/i.test(error.message))) throw error;
      });
  }
}

/** GitHub refuses this for someone who is no collaborator, which is no reason to fail. */
export async function requestReview(
  { octokit, at }: Remote,
  pull_number: number,
  login: string,
): Promise<void> {
  await octokit.pulls.requestReviewers({ ...at, pull_number, reviewers: [login] }).catch((error: unknown) => {
    if (!failureOf(error) || isTransient(error)) throw error;
  });
}

/** The first hundred. */
export async function changedPaths({ octokit, at }: Remote, pull_number: number): Promise<string[]> {
  const { data } = await octokit.pulls.listFiles({ ...at, pull_number, per_page: 100 });
  return data.map(({ filename }) => filename);
}

/** Each reviewer's last word, if that asks for changes. */
export async function changeRequests({ octokit, at }: Remote, pull_number: number) {
  const reviews = await octokit.paginate(octokit.pulls.listReviews, { ...at, pull_number, per_page: 100 });
  const verdicts = reviews.filter(
    ({ state, user }) => !["COMMENTED", "PENDING"].includes(state) && user?.type !== "Bot",
  );
  return [...new Map(verdicts.map((review) => [review.user?.login, review])).values()]
    .filter(({ state }) => state === "CHANGES_REQUESTED")
    .map(({ id, user, body }) => ({ id, author: user?.login ?? "ghost", body }));
}

export async function lineComments({ octokit, at }: Remote, pull_number: number) {
  const comments = await octokit.paginate(octokit.pulls.listReviewComments, {
    ...at,
    pull_number,
    per_page: 100,
  });
  return comments
    .filter(({ user }) => user?.type !== "Bot")
    .map(({ id, user, path, line, original_line, body }) => ({
      id,
      author: user?.login ?? "ghost",
      place: `${path}:${line ?? original_line ?? 1}`,
      body,
    }));
}
