import { account, ACTIONS_BOT, type Actor } from "./accounts.ts";
import { ApiError, found, validationFailed } from "./api-error.ts";
import { commitsBetween, isAncestor, mergeBase, mergedTree, readCommit } from "./git/commits.ts";
import { changedFiles } from "./git/diff.ts";
import type { Issue, IssueText } from "./issues.ts";
import type { Repo } from "./repo.ts";

const CLOSING_KEYWORD = /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):?\s+([\w.-]+\/[\w.-]+)?#(\d+)/gi;
const MARKDOWN_CODE = /(?<!`)(`+)(?!`)[\s\S]*?(?<!`)\1(?!`)/g;

export interface Pull {
  issue: Issue;
  /** `fork` is the owner of the fork that holds the branch. */
  head: { ref: string; sha: string; fork?: Actor };
  base: { ref: string; sha: string };
  draft: boolean;
  mergeCommit: string | null;
  reviews: object[];
  requestedReviewers: string[];
  reviewComments: { updated_at: string }[];
  /** The pair of commits for which someone has already asked whether they merge. */
  askedAbout?: string;
}

export interface NewPull extends IssueText {
  head: string;
  base?: string;
  draft?: boolean;
}

export interface Review {
  state: "APPROVED" | "CHANGES_REQUESTED" | "COMMENTED";
  body?: string;
  comments?: { path: string; line: number; body: string }[];
}

/** A repository's pull requests. What one shares with an issue is kept by {@link Issues}. */
export class Pulls {
  readonly #repo: Repo;
  readonly #pulls = new Map<number, Pull>();

  constructor(repo: Repo) {
    this.#repo = repo;
  }

  all(): Pull[] {
    return [...this.#pulls.values()];
  }

  get(number: number | string | undefined): Pull {
    return found(this.#pulls.get(Number(number)));
  }

  /** With `forkCommit`, the head is a branch of the actor's fork that holds that commit. */
  open(actor: Actor, request: NewPull, forkCommit?: string): Pull {
    const repo = this.#repo;
    const { base = repo.defaultBranch, draft = false } = request;
    const ref = request.head.replace(`${repo.owner.login}:`, "");
    const head = { ref, sha: forkCommit ?? this.#tip("head", ref), fork: forkCommit ? actor : undefined };
    const baseSha = this.#tip("base", base);
    const refuse = (message: string) => validationFailed("PullRequest", message);
    if (actor === ACTIONS_BOT && !repo.settings.actionsMayOpenPulls) {
      throw new ApiError(403, "GitHub Actions is not permitted to create or approve pull requests.");
    }
    if (this.#openFrom(ref, head.fork).some((pull) => pull.base.ref === base)) {
      throw refuse(`A pull request already exists for ${repo.owner.login}:${ref}.`);
    }
    if (isAncestor(repo.git, head.sha, baseSha)) throw refuse(`No commits between ${base} and ${ref}`);
    if (!mergeBase(repo.git, head.sha, baseSha))
      throw refuse(`The ${ref} branch has no history in common with ${base}`);
    if (draft && !repo.settings.allowDrafts)
      throw refuse("Draft pull requests are not supported in this repository.");

    const issue = repo.issues.add(actor, request, "pull");
    const pull = {
      issue,
      head,
      base: { ref: base, sha: baseSha },
      draft,
      mergeCommit: null,
      reviews: [],
      requestedReviewers: [],
      reviewComments: [],
    };
    this.#pulls.set(issue.number, pull);
    repo.git.setRef(`refs/pull/${issue.number}/head`, head.sha);
    this.announce(actor, pull, "opened");
    return pull;
  }

  /** Open pull requests follow their branch, and close when it is deleted. */
  follow(actor: Actor, ref: string, sha: string | null): void {
    for (const pull of this.#openFrom(ref.replace(/^refs\/heads\//, ""))) {
      if (sha) this.moveHead(actor, pull, sha);
      else this.#repo.issues.setState(actor, pull.issue, "closed");
    }
  }

  moveHead(actor: Actor, pull: Pull, after: string): void {
    const before = pull.head.sha;
    pull.head.sha = after;
    pull.base.sha = this.#tip("base", pull.base.ref);
    pull.issue.updated_at = this.#repo.github.clock.timestamp();
    this.#repo.git.setRef(`refs/pull/${pull.issue.number}/head`, after);
    this.announce(actor, pull, "synchronize", { before, after });
  }

  setDraft(actor: Actor, pull: Pull, draft: boolean): void {
    if (pull.draft === draft) return;
    pull.draft = draft;
    this.announce(actor, pull, draft ? "converted_to_draft" : "ready_for_review");
  }

  review(actor: Actor, pull: Pull, { state, body, comments = [] }: Review): void {
    const repo = this.#repo;
    const now = repo.github.clock.timestamp();
    const written = (anchor: string) => {
      const urlOf = (id: number) => `${pull.issue.html_url}#${anchor}${id}`;
      const { id, html_url, user, author_association } = repo.issues.authored(actor, urlOf);
      return { id, html_url, user, author_association, commit_id: pull.head.sha };
    };
    const review = { ...written("pullrequestreview-"), state, body: body ?? "", submitted_at: now };
    const lines = comments.map((line) => ({
      ...written("discussion_r"),
      ...line,
      side: "RIGHT",
      pull_request_review_id: review.id,
      created_at: now,
      updated_at: now,
    }));
    pull.reviews.push(review);
    pull.reviewComments.push(...lines);
    const pull_request = this.view(pull);
    // The API spells a review's state in capitals, and its webhook does not.
    const announced = { ...review, state: state.toLowerCase(), body: body ?? null };
    repo.emit(actor, "pull_request_review", { action: "submitted", review: announced, pull_request });
    for (const comment of lines)
      repo.emit(actor, "pull_request_review_comment", { action: "created", comment, pull_request });
  }

  /** The commit that merging onto `onto` would give, or null on a conflict. No ref moves. */
  trialMerge(pull: Pull, { onto = this.#tip("base", pull.base.ref), squash = false } = {}): string | null {
    const tree = mergedTree(this.#repo.git, onto, pull.head.sha);
    const { number, title, user } = pull.issue;
    const message = squash ? `${title} (#${number})` : `Merge pull request #${number}\n\n${title}`;
    return tree && this.#repo.commit(user, tree, squash ? [onto] : [onto, pull.head.sha], message);
  }

  merge(actor: Actor, pull: Pull, squash: boolean): string {
    const repo = this.#repo;
    const commit = pull.issue.state === "open" && !pull.draft && this.trialMerge(pull, { squash });
    if (!commit) throw new ApiError(405, "Pull Request is not mergeable");
    const closed = pull.base.ref === repo.defaultBranch ? this.issuesClosedBy(pull) : [];
    pull.mergeCommit = commit;
    pull.issue.pull_request!.merged_at = repo.github.clock.timestamp();
    repo.moveRef(actor, `refs/heads/${pull.base.ref}`, commit);
    for (const issue of [pull.issue, ...closed]) repo.issues.setState(actor, issue, "closed");
    return commit;
  }

  /** The issues that the closing keywords in its body and its commit messages name. */
  issuesClosedBy(pull: Pull): Issue[] {
    const { git, fullName, issues } = this.#repo;
    const messages = commitsBetween(git, pull.base.sha, pull.head.sha).map(
      (id) => readCommit(git, id).message,
    );
    const text = [pull.issue.body?.replace(MARKDOWN_CODE, "."), ...messages].join("\n.\n");
    const numbers = [...text.matchAll(CLOSING_KEYWORD)]
      .filter(([, repository = fullName]) => repository === fullName)
      .map(([, , number]) => Number(number));
    return issues.all().filter((issue) => numbers.includes(issue.number) && issue !== pull.issue);
  }

  /** GitHub works this out in the background, so the first answer after a change is null. */
  mergeable(pull: Pull): boolean | null {
    if (pull.issue.state === "closed") return null;
    const pair = [this.#tip("base", pull.base.ref), pull.head.sha] as const;
    const known = pull.askedAbout === pair.join();
    pull.askedAbout = pair.join();
    return known ? mergedTree(this.#repo.git, ...pair) !== null : null;
  }

  files({ base, head }: Pull) {
    const { git } = this.#repo;
    return changedFiles(git, mergeBase(git, base.sha, head.sha)!, head.sha);
  }

  announce(actor: Actor, pull: Pull, action: string, details = {}): void {
    const pull_request = this.view(pull);
    this.#repo.emit(actor, "pull_request", { action, number: pull_request.number, pull_request, ...details });
  }

  view({ issue, head, base, draft, mergeCommit, requestedReviewers }: Pull) {
    const { pull_request, state_reason: _reason, performed_via_github_app: _app, ...shared } = issue;
    const here = this.#repo.view();
    const owner = head.fork?.user;
    const fork = owner && {
      ...here,
      id: owner.id,
      owner,
      full_name: `${owner.login}/${here.name}`,
      fork: true,
    };
    const side = ({ ref, sha }: Pull["base"], repo: typeof here) => ({
      label: `${repo.owner.login}:${ref}`,
      ref,
      sha,
      user: repo.owner,
      repo,
    });
    return {
      ...shared,
      head: side(head, fork ?? here),
      base: side(base, here),
      draft,
      requested_reviewers: requestedReviewers.map((login) => account(login)),
      merged: mergeCommit !== null,
      merged_at: pull_request!.merged_at,
      merge_commit_sha: mergeCommit,
      mergeable: null as boolean | null,
    };
  }

  #openFrom(ref: string, fork?: Actor): Pull[] {
    return this.all().filter(
      ({ issue, head }) => issue.state === "open" && head.ref === ref && head.fork === fork,
    );
  }

  #tip(field: "head" | "base", branch: string): string {
    const sha = this.#repo.branch(branch);
    if (sha) return sha;
    throw new ApiError(422, "Validation Failed", {
      errors: [{ resource: "PullRequest", field, code: "invalid" }],
    });
  }
}
