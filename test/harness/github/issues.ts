import type { Account, Actor, AppIdentity } from "./accounts.ts";
import { ApiError, found, limitLength, validationFailed } from "./api-error.ts";
import type { Repo } from "./repo.ts";

const MAX_BODY = 65_536;

interface Authored {
  id: number;
  node_id: string;
  html_url: string;
  user: Account;
  author_association: string;
  performed_via_github_app: AppIdentity | null;
  created_at: string;
  updated_at: string;
}

export interface Issue extends Authored {
  number: number;
  title: string;
  body: string | null;
  state: "open" | "closed";
  state_reason: string | null;
  closed_at: string | null;
  labels: { name: string }[];
  comments: number;
  /** Set if this is the issue side of a pull request. */
  pull_request?: { html_url: string; merged_at: string | null };
}

export interface Comment extends Authored {
  body: string;
  issue_url: string;
}

export interface IssueText {
  title: string;
  body?: string | null;
}

interface Thread {
  issue: Issue;
  comments: Comment[];
  subIssueIds: number[];
  events: { id: number; event: string; actor: Account; created_at: string; label?: { name: string } }[];
}

/** A repository's issues, labels and comments, held in the shapes that the API gives. */
export class Issues {
  /** When each comment was last edited, which only GraphQL tells. */
  readonly editedAt = new Map<number, string>();
  readonly #repo: Repo;
  readonly #threads = new Map<number, Thread>();
  readonly #deleted = new Set<number>();
  readonly #comments = new Map<number, { comment: Comment; issue: Issue; reactions: Map<string, number> }>();

  constructor(repo: Repo) {
    this.#repo = repo;
  }

  all(): Issue[] {
    return [...this.#threads.values()].map((thread) => thread.issue);
  }

  allComments(): Comment[] {
    return [...this.#comments.values()].map(({ comment }) => comment);
  }

  thread(number: number | string | undefined): Thread {
    if (this.#deleted.has(Number(number))) throw new ApiError(410, "This issue was deleted");
    return found(this.#threads.get(Number(number)));
  }

  findComment(id: number | string | undefined) {
    return found(this.#comments.get(Number(id)));
  }

  /** Takes the next number, and announces nothing. */
  add(actor: Actor, { title, body }: IssueText, kind: "issues" | "pull"): Issue {
    checkText({ title, body });
    const number = this.#threads.size + this.#deleted.size + 1;
    const html_url = `${this.#repo.htmlUrl}/${kind}/${number}`;
    const issue: Issue = {
      ...this.authored(actor, () => html_url),
      number,
      title,
      body: body || null,
      state: "open",
      state_reason: null,
      closed_at: null,
      labels: [],
      comments: 0,
      ...(kind === "pull" && { pull_request: { html_url, merged_at: null } }),
    };
    this.#threads.set(number, { issue, comments: [], subIssueIds: [], events: [] });
    return issue;
  }

  /** Every event of an issue that is opened with labels already shows all of them. */
  open(actor: Actor, text: IssueText, labels: readonly string[] = []): Issue {
    const issue = this.add(actor, text, "issues");
    issue.labels = labels.map((name) => ({ name }));
    this.#announce(actor, issue, "opened");
    for (const label of issue.labels) this.#record(actor, issue, "labeled", { label });
    return issue;
  }

  edit(actor: Actor, issue: Issue, text: Partial<IssueText>): void {
    const { title = issue.title, body = issue.body } = text;
    checkText({ title, body });
    const changes = {
      ...(title !== issue.title && { title: { from: issue.title } }),
      ...((body || null) !== issue.body && { body: { from: issue.body ?? "" } }),
    };
    if (!changes.title && !changes.body) return;
    Object.assign(issue, { title, body: body || null });
    if (changes.title) this.#log(actor, issue, "renamed", { rename: { ...changes.title, to: title } });
    this.#announce(actor, issue, "edited", { changes });
  }

  setState(actor: Actor, issue: Issue, state: Issue["state"], reason?: string | null): void {
    if (issue.state === state) return;
    const closed = state === "closed";
    issue.state = state;
    issue.state_reason = reason ?? (closed ? "completed" : "reopened");
    issue.closed_at = closed ? this.#now() : null;
    this.#record(actor, issue, closed ? "closed" : "reopened");
  }

  /** Its comments go with it, and its number is never used again. */
  delete(actor: Actor, issue: Issue): void {
    if (issue.pull_request) throw new Error("On GitHub, a pull request cannot be deleted.");
    for (const { id } of this.thread(issue.number).comments) this.#comments.delete(id);
    this.#threads.delete(issue.number);
    this.#deleted.add(issue.number);
    this.#announce(actor, issue, "deleted");
  }

  label(actor: Actor, issue: Issue, name: string): void {
    limitLength("Label", "name", name, 50);
    if (labelOf(issue, name)) return;
    issue.labels.push({ name });
    this.#record(actor, issue, "labeled", { label: { name } });
  }

  unlabel(actor: Actor, issue: Issue, name: string): void {
    const label = found(labelOf(issue, name), "Label does not exist");
    issue.labels = issue.labels.filter((other) => other !== label);
    this.#record(actor, issue, "unlabeled", { label });
  }

  comment(actor: Actor, issue: Issue, body: string): Comment {
    checkComment(body);
    const comment = {
      ...this.authored(actor, (id) => `${issue.html_url}#issuecomment-${id}`),
      body,
      issue_url: `${this.#repo.view().url}/issues/${issue.number}`,
    };
    this.#comments.set(comment.id, { comment, issue, reactions: new Map() });
    issue.comments = this.thread(issue.number).comments.push(comment);
    this.#announceComment(actor, issue, "created", { comment });
    return comment;
  }

  /** The comment keeps its author, whoever edits it. */
  editComment(actor: Actor, id: number, body: string): Comment {
    checkComment(body);
    const { comment, issue } = this.findComment(id);
    const changes = { body: { from: comment.body } };
    Object.assign(comment, { body, updated_at: this.#now() });
    this.editedAt.set(id, comment.updated_at);
    this.#announceComment(actor, issue, "edited", { comment, changes });
    return comment;
  }

  deleteComment(actor: Actor, id: number): void {
    const { comment, issue } = this.findComment(id);
    const thread = this.thread(issue.number);
    thread.comments = thread.comments.filter((other) => other !== comment);
    issue.comments = thread.comments.length;
    this.#comments.delete(id);
    this.#announceComment(actor, issue, "deleted", { comment });
  }

  /** The fields of anything that someone writes. */
  authored(actor: Actor, urlOf: (id: number) => string): Authored {
    const id = this.#repo.github.nextId();
    return {
      id,
      node_id: `N_${id}`,
      html_url: urlOf(id),
      user: actor.user,
      author_association: this.#repo.people.get(actor.user.login)?.association ?? "NONE",
      performed_via_github_app: actor.app ?? null,
      created_at: this.#now(),
      updated_at: this.#now(),
    };
  }

  #now(): string {
    return this.#repo.github.clock.timestamp();
  }

  #record(actor: Actor, issue: Issue, action: string, details = {}): void {
    this.#log(actor, issue, action, details);
    this.#announce(actor, issue, action, details);
  }

  #log(actor: Actor, issue: Issue, event: string, details: object): void {
    const id = this.#repo.github.nextId();
    this.thread(issue.number).events.push({
      id,
      event,
      actor: actor.user,
      created_at: this.#now(),
      ...details,
    });
  }

  #announce(actor: Actor, issue: Issue, action: string, details = {}): void {
    issue.updated_at = this.#now();
    if (issue.pull_request)
      this.#repo.pulls.announce(actor, this.#repo.pulls.get(issue.number), action, details);
    else this.#repo.emit(actor, "issues", { action, issue, ...details });
  }

  #announceComment(actor: Actor, issue: Issue, action: string, details: object): void {
    issue.updated_at = this.#now();
    this.#repo.emit(actor, "issue_comment", { action, issue, ...details });
  }
}

export function labelOf(issue: Issue, name: string) {
  return issue.labels.find((label) => label.name.toLowerCase() === name.toLowerCase());
}

function checkText({ title, body }: IssueText): void {
  if (!title?.trim()) throw validationFailed("Issue", "title cannot be blank");
  limitLength("Issue", "title", title, 256);
  limitLength("Issue", "body", body, MAX_BODY);
}

function checkComment(body: string): void {
  if (!body.trim()) throw validationFailed("IssueComment", "Body cannot be blank");
  limitLength("IssueComment", "Body", body, MAX_BODY);
}
