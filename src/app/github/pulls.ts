import { explainRefusal, failureOf, hasStatus } from "./errors.ts";
import type { Remote } from "./remote.ts";

export interface PullRequest {
  number: number;
  url: string;
  nodeId: string;
  draft: boolean;
  state: "open" | "merged" | "rejected";
}

interface PullData {
  number: number;
  html_url: string;
  node_id: string;
  draft?: boolean;
  state: string;
  merged_at: string | null;
}

function pullOf({ number, html_url, node_id, draft = false, state, merged_at }: PullData): PullRequest {
  const ended = merged_at ? "merged" : "rejected";
  return { number, url: html_url, nodeId: node_id, draft, state: state === "open" ? "open" : ended };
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

export interface PullContent {
  title: string;
  body: string;
  draft: boolean;
}

function draftsUnsupported(error: unknown): boolean {
  return /draft/i.test(failureOf(error)?.message ?? "");
}

export async function openPull(remote: Remote, branch: string, content: PullContent): Promise<PullRequest> {
  try {
    const target = { head: branch, base: remote.defaultBranch };
    return pullOf((await remote.octokit.pulls.create({ ...remote.at, ...target, ...content })).data);
  } catch (error) {
    if (hasStatus(error, 422)) {
      // Some plans have no drafts. The failing verdict still marks the pull request.
      if (content.draft && draftsUnsupported(error))
        return openPull(remote, branch, { ...content, draft: false });
      const existing = await findOpenPull(remote, branch);
      if (existing) return updatePull(remote, existing, content);
    }
    return explainRefusal(
      "pull_refused",
      "open the pull request",
      `The patch is kept on the branch ${branch}. Let Orch create pull requests, then comment \`/orch retry\`.`,
    )(error);
  }
}

export async function updatePull(
  { octokit, at }: Remote,
  pull: PullRequest,
  { draft, ...words }: PullContent,
) {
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
  return { ...pull, draft };
}
