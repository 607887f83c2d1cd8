import * as z from "zod";
import { TooLate } from "./client.ts";
import { unlessMissing } from "./errors.ts";
import { issueOf, type Issue } from "./issues.ts";
import type { Remote } from "./remote.ts";

export interface Comment {
  id: number;
  nodeId: string;
  author: string;
  byBot: boolean;
  body: string;
  createdAt: number;
  updatedAt: number;
}

const NeverEdited = z.object({ node: z.object({ lastEditedAt: z.null() }) });

/** An issue or a pull request, as a conversation. */
export class Thread {
  readonly number: number;
  readonly #remote: Remote;
  readonly #at: Remote["at"] & { issue_number: number };
  #issue: Promise<Issue | null> | undefined;

  constructor(remote: Remote, number: number) {
    this.number = number;
    this.#remote = remote;
    this.#at = { ...remote.at, issue_number: number };
  }

  /** Read once. Null if the issue was deleted. */
  issue(): Promise<Issue | null> {
    this.#issue ??= unlessMissing(this.#remote.octokit.issues.get(this.#at)).then(
      (found) => found && issueOf(found.data),
    );
    return this.#issue;
  }

  async comments(): Promise<Comment[]> {
    const { octokit } = this.#remote;
    const comments = await octokit.paginate(octokit.issues.listComments, { ...this.#at, per_page: 100 });
    return comments.map(({ id, node_id, user, body, created_at, updated_at }) => ({
      id,
      nodeId: node_id,
      author: user?.login ?? "ghost",
      byBot: user?.type === "Bot",
      body: body ?? "",
      createdAt: Date.parse(created_at),
      updatedAt: Date.parse(updated_at),
    }));
  }

  /** REST gives only whole seconds, which hide an edit that follows a post at once. */
  async wasNeverEdited({ nodeId }: Comment): Promise<boolean> {
    const query = "query ($id: ID!) { node(id: $id) { ... on IssueComment { lastEditedAt } } }";
    return NeverEdited.safeParse(await this.#remote.octokit.graphql(query, { id: nodeId })).success;
  }

  /** The last time that someone added `label`. */
  async labelling(label: string): Promise<{ id: number; actor: string; at: number } | null> {
    const { octokit } = this.#remote;
    const events = await octokit.paginate(octokit.issues.listEvents, { ...this.#at, per_page: 100 });
    const last = events.findLast(
      (event) => event.event === "labeled" && "label" in event && event.label.name.toLowerCase() === label,
    );
    return last
      ? { id: last.id, actor: last.actor?.login ?? "ghost", at: Date.parse(last.created_at) }
      : null;
  }

  /** False if it was not sent, because its turn came after `notAfter`. */
  async post(body: string, notAfter: number): Promise<boolean> {
    try {
      await this.#remote.octokit.issues.createComment({ ...this.#at, body, request: { notAfter } });
      return true;
    } catch (error) {
      if (error instanceof TooLate) return false;
      throw error;
    }
  }

  async edit(comment_id: number, body: string): Promise<void> {
    await unlessMissing(this.#remote.octokit.issues.updateComment({ ...this.#remote.at, comment_id, body }));
  }

  async delete(comment_id: number): Promise<void> {
    await unlessMissing(this.#remote.octokit.issues.deleteComment({ ...this.#remote.at, comment_id }));
  }

  /** Adds a label, and returns all that the issue has now. */
  async addLabel(name: string): Promise<string[]> {
    const { data } = await this.#remote.octokit.issues.addLabels({ ...this.#at, labels: [name] });
    return data.map((label) => label.name);
  }

  async removeLabel(name: string): Promise<void> {
    await unlessMissing(this.#remote.octokit.issues.removeLabel({ ...this.#at, name }));
  }
}

/** A payload's `author_association` is no permission, so this asks GitHub. */
export async function canWrite({ octokit, at }: Remote, username: string): Promise<boolean> {
  const found = await unlessMissing(octokit.repos.getCollaboratorPermissionLevel({ ...at, username }));
  return found?.data.permission === "admin" || found?.data.permission === "write";
}

/** Those of `items` whose authors have write permission. */
export async function byWriters<T extends { author: string }>(
  remote: Remote,
  items: readonly T[],
): Promise<T[]> {
  const writers = new Set<string>();
  for (const author of new Set(items.map((item) => item.author))) {
    if (await canWrite(remote, author)) writers.add(author);
  }
  return items.filter(({ author }) => writers.has(author));
}
