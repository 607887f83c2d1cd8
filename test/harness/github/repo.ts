import { join } from "node:path";
import { account, type Account, type Actor, type Role } from "./accounts.ts";
import { Checks } from "./checks.ts";
import type { FakeGitHub } from "./fake-github.ts";
import { history, readCommit, writeCommit, type Identity } from "./git/commits.ts";
import { GitStore } from "./git/store.ts";
import { entryAt, typeOfMode, writeFiles, type Files } from "./git/trees.ts";
import { Issues } from "./issues.ts";
import { Person } from "./person.ts";
import { Pulls } from "./pulls.ts";
import { Runs } from "./runs.ts";

const NO_COMMIT = "0".repeat(40);

export interface RepoOptions {
  /** With its owner. Each owner has an installation of its own. Default `acme/widgets`. */
  fullName?: string;
  defaultBranch?: string;
  private?: boolean;
  files: Files;
}

/** One repository on the fake GitHub. */
export class Repo {
  readonly github: FakeGitHub;
  readonly id: number;
  readonly owner: Account;
  readonly name: string;
  readonly fullName: string;
  readonly defaultBranch: string;
  readonly private: boolean;
  readonly git: GitStore;
  readonly issues = new Issues(this);
  readonly pulls = new Pulls(this);
  readonly checks = new Checks(this);
  readonly runs = new Runs(this);
  readonly people = new Map<string, Person>();
  /** For workflows. */
  readonly secrets: Record<string, string> = {};
  readonly vars: Record<string, string> = {};
  readonly settings = { requireSignedCommits: false, allowDrafts: true, actionsMayOpenPulls: false };
  /** Only reported, never enforced. Rules and classic protection are by branch, workflow states by path. */
  readonly setup = {
    labels: [] as string[],
    organizationSecrets: [] as string[],
    rules: {} as Record<string, { type: string; parameters?: object }[]>,
    protection: {} as Record<string, { required_status_checks?: { contexts: string[] } }>,
    workflowStates: {} as Record<string, string>,
  };
  pushedAt: string;
  /** The commits that GitHub signed. */
  readonly verified = new Set<string>();
  /** The commits that a branch has held. Rules apply only to the others. */
  readonly pushed = new Set<string>();

  constructor(github: FakeGitHub, options: RepoOptions) {
    this.github = github;
    this.id = github.nextId();
    this.pushedAt = github.clock.timestamp();
    this.fullName = options.fullName ?? "acme/widgets";
    const [owner = "", name = ""] = this.fullName.split("/");
    this.owner = account(owner, "Organization");
    this.name = name;
    this.defaultBranch = options.defaultBranch ?? "main";
    this.private = options.private ?? false;
    this.git = new GitStore(join(github.dir, `${this.fullName}.git`), this.defaultBranch);
    const first = this.commit(
      this.owner,
      writeFiles(this.git, undefined, options.files),
      [],
      "Initial commit",
    );
    this.git.setRef(`refs/heads/${this.defaultBranch}`, first);
    this.pushed.add(first);
  }

  get htmlUrl(): string {
    return `${this.github.url}/${this.fullName}`;
  }

  /** Someone who acts on this repository. Naming a role again changes it. */
  person(login: string, role: Role): Person {
    const person = this.people.get(login) ?? new Person(this, login);
    person.role = role;
    this.people.set(login, person);
    return person;
  }

  is({ owner, repo }: Record<string, string>): boolean {
    return `${owner}/${repo}`.toLowerCase() === this.fullName.toLowerCase();
  }

  branch(name = this.defaultBranch): string | undefined {
    return this.git.ref(`refs/heads/${name}`);
  }

  /** The commit that an id, a branch, a tag or a fuller ref name stands for. */
  resolve(ref = this.defaultBranch): string | undefined {
    if (this.git.read(ref)?.type === "commit") return ref;
    if (ref === "HEAD") return this.branch();
    return (
      this.git.ref(ref) ?? this.git.ref(`refs/${ref}`) ?? this.branch(ref) ?? this.git.ref(`refs/tags/${ref}`)
    );
  }

  entry(path: string, ref?: string) {
    const commit = this.resolve(ref);
    return commit ? entryAt(this.git, readCommit(this.git, commit).tree, path) : undefined;
  }

  /** A file's bytes at a ref (by default, on the default branch). */
  file(path: string, ref?: string): Buffer | undefined {
    const entry = this.entry(path, ref);
    return entry && typeOfMode(entry.mode) === "blob" ? this.git.read(entry.sha)!.bytes : undefined;
  }

  identityOf({ id, login }: Account): Identity {
    return {
      name: login,
      email: `${id}+${login}@users.noreply.github.com`,
      date: this.github.clock.timestamp(),
    };
  }

  commit(by: Account, tree: string, parents: string[], message: string): string {
    const author = this.identityOf(by);
    return writeCommit(this.git, { tree, parents, author, committer: author, message });
  }

  /** Moves or deletes a ref, with everything that follows from a push. */
  moveRef(actor: Actor, ref: string, sha: string | null): void {
    const before = this.git.ref(ref);
    if (before === sha) return;
    this.git.setRef(ref, sha);
    this.pushedAt = this.github.clock.timestamp();
    for (const id of sha ? Array.from(history(this.git, sha, this.pushed)) : []) this.pushed.add(id);
    this.emit(actor, "push", {
      ref,
      before: before ?? NO_COMMIT,
      after: sha ?? NO_COMMIT,
      created: !before,
      deleted: !sha,
    });
    this.pulls.follow(actor, ref, sha);
  }

  /** Announces an event to the App, if it subscribes, and to the repository's workflows. */
  emit(actor: Actor, event: string, details: Record<string, unknown>): void {
    const payload: Record<string, unknown> = { ...details, repository: this.view(), sender: actor.user };
    if (this.github.tokens.manifest.default_events.includes(event)) {
      this.github.webhooks.deliver(event, { ...payload, installation: { id: this.owner.id } });
    }
    this.runs.trigger(actor, event, payload);
  }

  view() {
    return {
      id: this.id,
      name: this.name,
      full_name: this.fullName,
      owner: this.owner,
      private: this.private,
      fork: false,
      archived: false,
      pushed_at: this.pushedAt,
      default_branch: this.defaultBranch,
      html_url: this.htmlUrl,
      url: `${this.github.url}/repos/${this.fullName}`,
    };
  }
}
