import { account, ROLES, type Actor, type Role } from "./accounts.ts";
import { isAncestor, readCommit } from "./git/commits.ts";
import { writeFiles, type Files } from "./git/trees.ts";
import type { IssueText } from "./issues.ts";
import type { NewPull, Review } from "./pulls.ts";
import type { Repo } from "./repo.ts";
import type { Run } from "./run.ts";

interface Push {
  files: Files;
  /** The default branch, unless given. */
  branch?: string;
  message?: string;
  /** The parent. By default the branch's tip, or the default branch's for a new branch. */
  from?: string;
  force?: boolean;
}

/** Someone using GitHub's web pages. An act that their role does not allow throws. */
export class Person {
  readonly login: string;
  role: Role = "none";
  /** What payloads say of this person. It need not match the role, as on GitHub. */
  association = "CONTRIBUTOR";
  readonly #repo: Repo;
  readonly #actor: Actor;

  constructor(repo: Repo, login: string) {
    this.#repo = repo;
    this.login = login;
    this.#actor = { user: account(login, login.endsWith("[bot]") ? "Bot" : "User") };
  }

  /** Gives the issue's number. Anyone can start with `labels`, since a template applies them. */
  openIssue({ labels, ...text }: IssueText & { labels?: string[] }): number {
    return this.#repo.issues.open(this.#act("none"), text, labels).number;
  }

  editIssue(number: number, text: Partial<IssueText>): void {
    const issue = this.#issue(number);
    this.#repo.issues.edit(this.#act("write", issue), issue, text);
  }

  deleteIssue(number: number): void {
    this.#repo.issues.delete(this.#act("admin"), this.#issue(number));
  }

  label(number: number, name: string): void {
    this.#repo.issues.label(this.#act("triage"), this.#issue(number), name);
  }

  unlabel(number: number, name: string): void {
    this.#repo.issues.unlabel(this.#act("triage"), this.#issue(number), name);
  }

  /** Closes an issue or a pull request. */
  close(number: number): void {
    const issue = this.#issue(number);
    this.#repo.issues.setState(this.#act("triage", issue), issue, "closed");
  }

  reopen(number: number): void {
    const issue = this.#issue(number);
    this.#repo.issues.setState(this.#act("triage", issue), issue, "open");
  }

  /** Gives the comment's id. */
  comment(number: number, body: string): number {
    return this.#repo.issues.comment(this.#act("none"), this.#issue(number), body).id;
  }

  editComment(id: number, body: string): void {
    const { issues } = this.#repo;
    issues.editComment(this.#act("write", issues.findComment(id).comment), id, body);
  }

  deleteComment(id: number): void {
    const { issues } = this.#repo;
    issues.deleteComment(this.#act("write", issues.findComment(id).comment), id);
  }

  /** Pushes one commit, and gives its id. */
  push({ branch = this.#repo.defaultBranch, from, force, ...change }: Push): string {
    const actor = this.#act("write");
    const tip = this.#repo.branch(branch);
    const commit = this.#commit(from ?? tip, change);
    if (tip && !force && !isAncestor(this.#repo.git, tip, commit)) throw new Error("Not a fast-forward.");
    this.#repo.moveRef(actor, `refs/heads/${branch}`, commit);
    return commit;
  }

  deleteBranch(branch: string): void {
    this.#repo.moveRef(this.#act("write"), `refs/heads/${branch}`, null);
  }

  /** Gives the pull request's number. */
  openPull(pull: NewPull): number {
    return this.#repo.pulls.open(this.#act("none"), pull).issue.number;
  }

  /** Opens a pull request whose branch exists only in this person's fork. */
  openForkPull({ files, ...pull }: NewPull & { files: Files }): number {
    const actor = this.#act("none");
    return this.#repo.pulls.open(actor, pull, this.#commit(pull.base, { files })).issue.number;
  }

  review(number: number, review: Review): void {
    this.#repo.pulls.review(this.#act("none"), this.#repo.pulls.get(number), review);
  }

  /** Merges, and closes the issues that the pull request names. Gives the base's new tip. */
  merge(number: number, { squash = false } = {}): string {
    return this.#repo.pulls.merge(this.#act("write"), this.#repo.pulls.get(number), squash);
  }

  /** Puts a pull request in the merge queue, `behind` an earlier group's commit if given. Gives its own. */
  enqueue(number: number, behind?: string): string {
    const repo = this.#repo;
    const actor = this.#act("write");
    const pull = repo.pulls.get(number);
    const base_sha = behind ?? repo.branch(pull.base.ref)!;
    const head_sha = repo.pulls.trialMerge(pull, { onto: base_sha });
    if (!head_sha) throw new Error(`#${number} has conflicts.`);
    const head_ref = `refs/heads/gh-readonly-queue/${pull.base.ref}/pr-${number}-${base_sha}`;
    repo.moveRef(actor, head_ref, head_sha);
    const merge_group = { head_sha, head_ref, base_sha, base_ref: `refs/heads/${pull.base.ref}` };
    repo.emit(actor, "merge_group", { action: "checks_requested", merge_group });
    return head_sha;
  }

  /** The Re-run button of one check run. */
  rerunCheck(id: number): void {
    this.#repo.checks.announce(this.#act("write"), this.#repo.checks.get(id), "rerequested");
  }

  /** "Re-run all checks", for the suite that holds this check run. */
  rerunSuite(id: number): void {
    const { check_suite, head_sha, app, pull_requests } = this.#repo.checks.view(this.#repo.checks.get(id));
    const details = { action: "rerequested", check_suite: { ...check_suite, head_sha, app, pull_requests } };
    this.#repo.emit(this.#act("write"), "check_suite", details);
  }

  /** Runs a finished workflow run again, or approves one that waits for it. */
  rerunWorkflow(run: Run): void {
    this.#repo.runs.rerun(this.#act("write"), run);
  }

  dispatch(workflow: string, inputs: Record<string, unknown> = {}, ref = this.#repo.defaultBranch): Run {
    return this.#repo.runs.dispatch(this.#act("write"), workflow, ref, inputs);
  }

  /** The author of `own` needs no role to change it. */
  #act(needed: Role, own?: { user: { login: string } }): Actor {
    if (ROLES.indexOf(this.role) < ROLES.indexOf(needed) && own?.user.login !== this.login) {
      throw new Error(`On GitHub this takes the role ${needed}, and ${this.login} has ${this.role}.`);
    }
    const { github } = this.#repo;
    github.clock.advance(github.personDelayMs);
    return this.#actor;
  }

  #issue(number: number) {
    return this.#repo.issues.thread(number).issue;
  }

  #commit(
    from: string | undefined,
    { files, message = "Change files" }: Pick<Push, "files" | "message">,
  ): string {
    const { git } = this.#repo;
    const parent = this.#repo.resolve(from)!;
    return this.#repo.commit(
      this.#actor.user,
      writeFiles(git, readCommit(git, parent).tree, files),
      [parent],
      message,
    );
  }
}
