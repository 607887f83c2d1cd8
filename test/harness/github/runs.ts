import { ACTIONS_BOT, type Actor } from "./accounts.ts";
import { ApiError, found } from "./api-error.ts";
import { Caches } from "./caches.ts";
import { readTree } from "./git/trees.ts";
import type { Repo } from "./repo.ts";
import { Run, type Cause } from "./run.ts";
import { listensTo, parseWorkflow, type Workflow } from "./workflow.ts";

export const WORKFLOWS = ".github/workflows";
const MAX_INPUT_CHARACTERS = 65_535;
const MAX_CHAINED_RUNS = 3;

interface Payload {
  action?: string;
  ref?: string;
  after?: string;
  deleted?: boolean;
  pull_request?: { number: number };
  merge_group?: { head_ref: string; head_sha: string; base_ref: string };
  workflow_run?: { id: number; head_branch: string };
  workflow?: { name: string };
}

const branchOf = (ref: string) => ref.replace(/^refs\/(heads|tags)\//, "");

/** Decides which workflows an event starts, and keeps their runs. A runner carries them out. */
export class Runs {
  readonly all: Run[] = [];
  readonly caches = new Caches();
  readonly #repo: Repo;
  readonly #workflowIds = new Map<string, number>();

  constructor(repo: Repo) {
    this.#repo = repo;
  }

  get(id: number | string | undefined): Run {
    return found(this.all.find((run) => run.id === Number(id)));
  }

  workflowId(path: string): number {
    if (!this.#workflowIds.has(path)) this.#workflowIds.set(path, this.#repo.github.nextId());
    return this.#workflowIds.get(path)!;
  }

  /** The path of a workflow on the default branch, from its file's name or its id. */
  pathOf(nameOrId: string): string {
    const paths = this.#workflowsAt(this.#repo.branch()!).map(({ path }) => path);
    return found(
      paths.find((path) =>
        [path, path.slice(WORKFLOWS.length + 1), String(this.workflowId(path))].includes(nameOrId),
      ),
    );
  }

  dispatch(actor: Actor, nameOrId: string, refName: string, given: Record<string, unknown>): Run {
    const repo = this.#repo;
    const path = this.pathOf(nameOrId);
    const ref = [refName, `refs/heads/${refName}`, `refs/tags/${refName}`].find((name) => repo.git.ref(name));
    if (!ref) throw new ApiError(422, `No ref found for: ${refName}`);
    const sha = repo.git.ref(ref)!;
    const workflow = this.#workflowsAt(sha).find((each) => each.path === path)?.workflow;
    const trigger = workflow?.on.workflow_dispatch;
    if (!trigger) throw new ApiError(422, "Workflow does not have 'workflow_dispatch' trigger");

    const declared = trigger.inputs ?? {};
    const unexpected = Object.keys(given).filter((name) => !(name in declared));
    if (unexpected.length > 0)
      throw new ApiError(422, `Unexpected inputs provided: ${JSON.stringify(unexpected)}`);
    if (JSON.stringify(given).length > MAX_INPUT_CHARACTERS) throw new ApiError(422, "inputs are too large.");
    const texts: Record<string, string> = {};
    const inputs: Record<string, unknown> = {};
    for (const [name, input] of Object.entries(declared)) {
      const value = (given[name] ?? input.default ?? "") as string | number | boolean;
      if (typeof value === "object") throw new ApiError(422, `Invalid value for input '${name}'`);
      if (input.required && value === "") throw new ApiError(422, `Required input '${name}' not provided`);
      texts[name] = String(value);
      inputs[name] = input.type === "boolean" ? texts[name] === "true" : texts[name];
    }
    const payload = { inputs: texts, ref, workflow: path, repository: repo.view(), sender: actor.user };
    const head = { ref: branchOf(ref), sha };
    return this.#start(path, workflow, {
      actor,
      event: "workflow_dispatch",
      payload,
      inputs,
      ref,
      sha,
      head,
    });
  }

  /** Fires every `schedule` trigger once, whatever its cron line says. */
  schedule(): void {
    this.trigger({ user: this.#repo.owner }, "schedule", {});
  }

  trigger(actor: Actor, event: string, payload: Payload): void {
    if (actor === ACTIONS_BOT && !startsDespiteJobToken(event, payload)) return;
    if (payload.workflow_run && this.#chainLength(payload) > MAX_CHAINED_RUNS) return;
    const place = this.#placeOf(event, payload);
    if (!place) return;
    const { branch, ...where } = place;
    for (const { path, workflow } of this.#workflowsAt(where.sha)) {
      if (this.#repo.setup.workflowStates[path]?.startsWith("disabled")) continue;
      if (!listensTo(workflow, event, { action: payload.action, branch, workflow: payload.workflow?.name }))
        continue;
      this.#start(path, workflow, { actor, event, payload: structuredClone(payload), inputs: {}, ...where });
    }
  }

  /** "Re-run all jobs" deletes the run's artifacts, and "Re-run failed jobs" keeps them. */
  rerun(actor: Actor, run: Run, { failedJobsOnly = false } = {}): void {
    if (run.status !== "completed") throw new ApiError(403, "This workflow is already running");
    const artifacts = failedJobsOnly ? run.artifacts : [];
    Object.assign(run, { attempt: run.attempt + 1, triggeredBy: actor, artifacts, failedJobsOnly });
    run.enter("queued");
  }

  cancel(run: Run): void {
    if (run.status === "completed")
      throw new ApiError(409, "Cannot cancel a workflow run that is completed.");
    if (run.status === "queued") run.enter("completed", "cancelled");
    this.#repo.github.actions.emit("cancel", run);
  }

  #start(path: string, workflow: Workflow, cause: Cause): Run {
    const run = new Run(this.#repo, path, workflow, cause);
    this.all.push(run);
    if (cause.actor === ACTIONS_BOT && cause.event === "pull_request")
      run.enter("completed", "action_required");
    else run.enter("queued");
    return run;
  }

  /** Whose copy of the workflows an event runs, and the branch that their filters see. */
  #placeOf(event: string, payload: Payload) {
    const repo = this.#repo;
    const at = (ref: string, sha: string, branch?: string) => ({
      ref,
      sha,
      head: { ref: branchOf(ref), sha },
      branch,
    });
    if (event === "push")
      return payload.deleted ? undefined : at(payload.ref!, payload.after!, branchOf(payload.ref!));
    if (payload.merge_group) {
      const { head_ref, head_sha, base_ref } = payload.merge_group;
      return at(head_ref, head_sha, branchOf(base_ref));
    }
    if (payload.pull_request) {
      const pull = repo.pulls.get(payload.pull_request.number);
      const sha = pull.mergeCommit ?? repo.pulls.trialMerge(pull);
      if (!sha) return undefined;
      return {
        ref: `refs/pull/${pull.issue.number}/merge`,
        sha,
        head: { ...pull.head },
        branch: pull.base.ref,
      };
    }
    return at(`refs/heads/${repo.defaultBranch}`, repo.branch()!, payload.workflow_run?.head_branch);
  }

  #chainLength({ workflow_run }: Payload): number {
    return workflow_run ? 1 + this.#chainLength(this.get(workflow_run.id).cause.payload) : 0;
  }

  #workflowsAt(commit: string): { path: string; workflow: Workflow }[] {
    const { git, github } = this.#repo;
    const folder = this.#repo.entry(WORKFLOWS, commit);
    const files = folder ? readTree(git, folder.sha).filter(({ path }) => /\.ya?ml$/.test(path)) : [];
    return files.flatMap((file) => {
      const path = `${WORKFLOWS}/${file.path}`;
      const workflow = parseWorkflow(git.read(file.sha)!.bytes);
      if (!(workflow instanceof Error)) return [{ path, workflow }];
      const violation = `${path} is invalid, or uses what the harness cannot run: ${workflow.message}`;
      if (!github.violations.includes(violation)) github.violations.push(violation);
      return [];
    });
  }
}

/** Apart from a dispatch, these are the only events of a `GITHUB_TOKEN` that start workflows. */
function startsDespiteJobToken(event: string, { action = "" }: Payload): boolean {
  return event === "pull_request" && ["opened", "synchronize", "reopened"].includes(action);
}
