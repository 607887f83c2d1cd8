import type { Account, Actor, AppIdentity } from "./accounts.ts";
import { ApiError, found, limitLength, validationFailed } from "./api-error.ts";
import type { Repo } from "./repo.ts";

const MAX_OUTPUT_BYTES = 65_535;
const MAX_STATUSES = 1000;

export interface Annotation {
  path: string;
  start_line: number;
  end_line: number;
  annotation_level: string;
  message: string;
  title?: string;
}

export interface CheckRun {
  id: number;
  name: string;
  head_sha: string;
  status: string;
  conclusion: string | null;
  external_id: string;
  details_url: string | null;
  html_url: string;
  started_at: string;
  completed_at: string | null;
  output: { title: string | null; summary: string | null; text: string | null; annotations: Annotation[] };
  app: AppIdentity;
  check_suite: { id: number };
}

export type CheckChange = Partial<
  Pick<CheckRun, "name" | "status" | "conclusion" | "external_id" | "details_url">
> & {
  output?: Partial<CheckRun["output"]>;
};

export interface NewStatus {
  state: string;
  context?: string;
  description?: string | null;
  target_url?: string | null;
}

type Status = Required<NewStatus> & {
  id: number;
  sha: string;
  creator: Account;
  created_at: string;
  updated_at: string;
};

/** A repository's check runs and commit statuses. */
export class Checks {
  readonly runs: CheckRun[] = [];
  readonly statuses: Status[] = [];
  readonly #repo: Repo;

  constructor(repo: Repo) {
    this.#repo = repo;
  }

  get(id: number | string | undefined): CheckRun {
    return found(this.runs.find((run) => run.id === Number(id)));
  }

  /** Each App's newest check run of each name on a commit. */
  latest(sha: string | undefined): CheckRun[] {
    const runs = this.runs.filter((run) => run.head_sha === sha);
    return [...new Map(runs.map((run) => [`${run.app.id} ${run.name}`, run])).values()];
  }

  create(actor: Actor, sha: string, change: CheckChange): CheckRun {
    this.#requireCommit(sha);
    const { github, htmlUrl } = this.#repo;
    const id = github.nextId();
    const sibling = this.runs.find((run) => run.head_sha === sha && run.app === actor.app);
    const run: CheckRun = {
      id,
      name: "",
      head_sha: sha,
      status: "queued",
      conclusion: null,
      external_id: "",
      details_url: null,
      html_url: `${htmlUrl}/runs/${id}`,
      started_at: github.clock.timestamp(),
      completed_at: null,
      output: { title: null, summary: null, text: null, annotations: [] },
      app: actor.app!,
      check_suite: sibling?.check_suite ?? { id: github.nextId() },
    };
    this.#apply(run, change);
    this.runs.push(run);
    this.announce(actor, run, "created");
    if (run.conclusion) this.announce(actor, run, "completed");
    return run;
  }

  update(actor: Actor, run: CheckRun, change: CheckChange): void {
    if (run.app !== actor.app)
      throw new ApiError(403, "Invalid app_id - check run can only be modified by its App.");
    this.#apply(run, change);
    if (change.conclusion) this.announce(actor, run, "completed");
  }

  addStatus(actor: Actor, sha: string, status: NewStatus): Status {
    const { state, context = "default", description = null, target_url = null } = status;
    this.#requireCommit(sha);
    limitLength("Status", "description", description, 140);
    if (/[\u{10000}-\u{10ffff}]/u.test(description ?? "")) {
      throw validationFailed("Status", "description doesn't accept 4-byte Unicode");
    }
    if (
      this.statuses.filter((other) => other.sha === sha && other.context === context).length >= MAX_STATUSES
    ) {
      throw validationFailed("Status", "This SHA and context has reached the maximum number of statuses.");
    }
    const { github } = this.#repo;
    const now = github.clock.timestamp();
    const added = {
      id: github.nextId(),
      sha,
      state,
      context,
      description,
      target_url,
      creator: actor.user,
      created_at: now,
      updated_at: now,
    };
    this.statuses.push(added);
    this.#repo.emit(actor, "status", added);
    return added;
  }

  announce(actor: Actor, run: CheckRun, action: string): void {
    this.#repo.emit(actor, "check_run", { action, check_run: this.view(run) });
  }

  view(run: CheckRun) {
    const { annotations, ...output } = run.output;
    const pull_requests = this.#repo.pulls
      .all()
      .filter(({ issue, head }) => issue.state === "open" && head.sha === run.head_sha && !head.fork)
      .map(({ issue, head, base }) => ({ id: issue.id, number: issue.number, head, base }));
    return { ...run, output: { ...output, annotations_count: annotations.length }, pull_requests };
  }

  #apply(run: CheckRun, change: CheckChange): void {
    const {
      output = {},
      name = run.name,
      external_id = run.external_id,
      details_url = run.details_url,
    } = change;
    checkOutput(output);
    const status = change.conclusion ? "completed" : (change.status ?? run.status);
    const conclusion = status === "completed" ? (change.conclusion ?? run.conclusion) : null;
    if (status === "completed" && !conclusion) throw validationFailed("CheckRun", "conclusion is required");
    if (change.conclusion === "stale")
      throw validationFailed("CheckRun", "only GitHub can mark a check run stale");
    const annotations = [...run.output.annotations, ...(output.annotations ?? [])];
    const completed_at = conclusion && this.#repo.github.clock.timestamp();
    Object.assign(run, { name, external_id, details_url, status, conclusion, completed_at });
    run.output = { ...run.output, ...output, annotations };
  }

  #requireCommit(sha: string): void {
    if (this.#repo.git.read(sha)?.type !== "commit")
      throw new ApiError(422, `No commit found for SHA: ${sha}`);
  }
}

function checkOutput({ summary, text, annotations = [] }: Partial<CheckRun["output"]>): void {
  const texts = [
    ["summary", summary],
    ["text", text],
    ...annotations.map(({ message }) => ["message", message]),
  ];
  for (const [field, value] of texts) {
    if (Buffer.byteLength(value ?? "") > MAX_OUTPUT_BYTES) {
      throw validationFailed("CheckRun", `${field} exceeds a maximum bytesize of ${MAX_OUTPUT_BYTES}`);
    }
  }
  for (const { title, start_line, end_line } of annotations) {
    limitLength("CheckRun", "title", title, 255);
    if (end_line < start_line) throw validationFailed("CheckRun", "end_line must not be before start_line");
  }
}
