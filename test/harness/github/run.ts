import type { Actor } from "./accounts.ts";
import { Artifact, type ArtifactFiles } from "./artifacts.ts";
import { interpolate } from "./expressions.ts";
import type { Repo } from "./repo.ts";
import type { Workflow } from "./workflow.ts";

/** What started a run, and on which commit. */
export interface Cause {
  actor: Actor;
  event: string;
  payload: object;
  inputs: Record<string, unknown>;
  ref: string;
  sha: string;
  /** The branch and commit that the API shows: for a pull request, its head and not the merge. */
  head: { ref: string; sha: string; fork?: Actor };
}

export interface JobRecord {
  id: number;
  name: string;
  attempt: number;
  /** Null while it runs. */
  conclusion: string | null;
  completedAt?: string;
  outputs?: Record<string, string>;
  steps: { name: string; conclusion: string }[];
  /** With secrets masked. */
  log: string[];
  /** Every workflow command that the runner obeyed. */
  commands: { step: string; name: string; properties: Record<string, string>; value: string }[];
  summary: string;
}

/** One workflow run. */
export class Run {
  readonly id: number;
  readonly repo: Repo;
  readonly path: string;
  readonly workflow: Workflow;
  readonly cause: Cause;
  readonly title: string;
  readonly createdAt: string;
  readonly jobs: JobRecord[] = [];
  artifacts: Artifact[] = [];
  attempt = 1;
  /** Whether this attempt takes over the jobs that passed in the one before. */
  failedJobsOnly = false;
  triggeredBy: Actor;
  status: "queued" | "in_progress" | "completed" = "queued";
  conclusion: string | null = null;
  startedAt: string;
  updatedAt: string;

  constructor(repo: Repo, path: string, workflow: Workflow, cause: Cause) {
    this.id = repo.github.nextId();
    this.repo = repo;
    this.path = path;
    this.workflow = workflow;
    this.cause = cause;
    this.triggeredBy = cause.actor;
    this.createdAt = this.startedAt = this.updatedAt = repo.github.clock.timestamp();
    this.title = interpolate(workflow["run-name"], this.contexts()).trim() || this.name;
  }

  get name(): string {
    return this.workflow.name ?? this.path;
  }

  get inputs(): Record<string, unknown> {
    return this.cause.inputs;
  }

  /** The logs of all its jobs. */
  get log(): string {
    return this.jobs.flatMap((job) => job.log).join("\n");
  }

  /** The contexts that are known before any job starts. */
  contexts() {
    const { repo, cause } = this;
    const github = {
      actor: cause.actor.user.login,
      triggering_actor: this.triggeredBy.user.login,
      api_url: repo.github.url,
      graphql_url: `${repo.github.url}/graphql`,
      server_url: repo.github.url,
      event: cause.payload,
      event_name: cause.event,
      ref: cause.ref,
      ref_name: cause.ref.replace(/^refs\/\w+\//, ""),
      sha: cause.sha,
      repository: repo.fullName,
      repository_id: String(repo.id),
      repository_owner: repo.owner.login,
      run_id: String(this.id),
      run_attempt: String(this.attempt),
      workflow: this.name,
      workflow_ref: `${repo.fullName}/${this.path}@${cause.ref}`,
    };
    return { github, inputs: cause.inputs, vars: repo.vars };
  }

  upload(name: string, content: ArtifactFiles | Buffer): Artifact {
    const { github } = this.repo;
    const artifact = new Artifact(github.nextId(), name, github.clock.timestamp(), content);
    artifact.attempt = this.attempt;
    this.artifacts.push(artifact);
    return artifact;
  }

  enter(status: Run["status"], conclusion: string | null = null): void {
    this.status = status;
    this.conclusion = conclusion;
    this.updatedAt = this.repo.github.clock.timestamp();
    if (status === "queued") this.startedAt = this.updatedAt;
    const action = status === "queued" ? "requested" : status;
    const workflow_run = this.view();
    const workflow = { id: workflow_run.workflow_id, name: this.name, path: this.path };
    this.repo.emit(this.triggeredBy, "workflow_run", { action, workflow_run, workflow });
    if (status === "queued") this.repo.github.actions.emit("queued", this);
  }

  view() {
    const { actor, event, head } = this.cause;
    const repository = this.repo.view();
    const pull = this.repo.pulls
      .all()
      .find((each) => each.issue.state === "open" && each.head.sha === head.sha);
    return {
      id: this.id,
      // With `run-name`, the API gives the title in place of the workflow's name.
      name: this.title,
      display_title: this.title,
      path: this.path,
      workflow_id: this.repo.runs.workflowId(this.path),
      event,
      status: this.status,
      conclusion: this.conclusion,
      run_attempt: this.attempt,
      head_branch: head.ref,
      head_sha: head.sha,
      actor: actor.user,
      triggering_actor: this.triggeredBy.user,
      created_at: this.createdAt,
      run_started_at: this.startedAt,
      updated_at: this.updatedAt,
      url: `${repository.url}/actions/runs/${this.id}`,
      html_url: `${repository.html_url}/actions/runs/${this.id}`,
      pull_requests:
        pull && !head.fork ? [{ number: pull.issue.number, head: pull.head, base: pull.base }] : [],
      repository,
      head_repository: pull && head.fork ? this.repo.pulls.view(pull).head.repo : repository,
    };
  }
}
