import { once } from "node:events";
import type { ArtifactFiles } from "../github/artifacts.ts";
import { holds, interpolate } from "../github/expressions.ts";
import type { FakeGitHub } from "../github/fake-github.ts";
import type { JobRecord, Run } from "../github/run.ts";
import { Pending } from "../pending.ts";
import { JobExecution, PROVISIONING_STEP, type JobOrder, type JobResult } from "./job.ts";

/** From a run (`run.inputs`, `run.repo`) to its artifact's files. Null uploads nothing; throwing fails the job. */
export type StandInWorker = (run: Run) => ArtifactFiles | null | Promise<ArtifactFiles | null>;

/** Runs the workflows that the fake GitHub queues. */
export class ActionsRunner {
  /** Takes the place, in this process, of the job that has the step `id: sandbox`. */
  worker: StandInWorker | undefined;
  /** Awaited when a run's jobs are over and before GitHub says so: the moment to tamper with an artifact. */
  beforeCompletion: ((run: Run) => unknown) | undefined;
  /** In every step's environment, besides `PATH`, `HOME`, `LANG` and `CI`. */
  readonly imageEnv: Record<string, string> = {};
  /** How long a run takes on the injected clock. */
  runMs = 30_000;
  readonly pending = new Pending();
  readonly #github: FakeGitHub;
  readonly #running = new Map<Run, AbortController>();
  #queue: Run[] = [];
  #held = false;

  constructor(github: FakeGitHub) {
    this.#github = github;
    github.actions.on("queued", (run) => this.#enqueue(run));
    github.actions.on("cancel", (run) => this.#running.get(run)?.abort("cancelled"));
  }

  /** Keeps runs queued until {@link release}. */
  hold(): void {
    this.#held = true;
  }

  release(): void {
    this.#held = false;
    this.#startWhatCan();
  }

  /** As the Cancel button does. */
  cancel(run: Run): void {
    run.repo.runs.cancel(run);
  }

  /**
   * Ends a queued or running run at once, with no further step and no upload. With a null `conclusion`
   * GitHub never notices, and the run stays in progress.
   */
  kill(run: Run, conclusion: "failure" | "timed_out" | "startup_failure" | null = "failure"): void {
    if (run.status === "completed") throw new Error(`Run ${run.id} is over already.`);
    const running = this.#running.get(run);
    if (running) running.abort({ conclusion });
    else run.enter(conclusion ? "completed" : "in_progress", conclusion);
  }

  async stop(): Promise<void> {
    this.hold();
    for (const running of this.#running.values()) running.abort({ conclusion: null });
    await this.pending.idle();
  }

  #enqueue(run: Run): void {
    const { concurrency } = run.workflow;
    const rivals = (runs: Iterable<Run>) =>
      [...runs].filter((other) => other.status !== "completed" && shareGroup(run, other));
    const superseded = [
      ...(concurrency?.queue === "max" ? [] : rivals(this.#queue)),
      ...(interpolate(concurrency?.["cancel-in-progress"], run.contexts()) === "true"
        ? rivals(this.#running.keys())
        : []),
    ];
    for (const other of superseded) this.cancel(other);
    this.#queue.push(run);
    // Not at once: whatever queued the run is still being carried out.
    this.pending.add(Promise.resolve().then(() => this.#startWhatCan()));
  }

  #startWhatCan(): void {
    this.#queue = this.#queue.filter((run) => run.status === "queued");
    for (const run of this.#held ? [] : this.#queue) {
      if (run.status !== "queued" || [...this.#running.keys()].some((other) => shareGroup(run, other)))
        continue;
      const controller = new AbortController();
      this.#running.set(run, controller);
      this.pending.add(this.#execute(run, controller.signal));
    }
  }

  async #execute(run: Run, signal: AbortSignal): Promise<void> {
    const { clock } = this.#github;
    const ends = clock.now() + this.runMs;
    run.enter("in_progress");
    let conclusion: string | null;
    try {
      conclusion = conclusionOf(await this.#runJobs(run, signal));
      if (!signal.aborted) await Promise.race([this.beforeCompletion?.(run), once(signal, "abort")]);
    } finally {
      this.#running.delete(run);
    }
    if (signal.aborted) conclusion = signal.reason === "cancelled" ? "cancelled" : signal.reason.conclusion;
    clock.advanceTo(ends);
    if (conclusion) run.enter("completed", conclusion);
    this.#startWhatCan();
  }

  /** One job at a time, each after those that it needs. */
  async #runJobs(run: Run, signal: AbortSignal): Promise<string[]> {
    const { jobs } = run.workflow;
    const results: Record<string, JobResult> = {};
    const upstream = (id: string): string[] => jobs[id]!.needs.flatMap((need) => [need, ...upstream(need)]);
    const order = new Set(Object.keys(jobs).flatMap((id) => [...upstream(id).reverse(), id]));
    const reused = new Set<string>();
    for (const id of order) {
      if (signal.aborted && signal.reason !== "cancelled") break;
      const job = jobs[id]!;
      const needs = Object.fromEntries(job.needs.map((need) => [need, results[need]!]));
      const before = upstream(id).map((need) => results[need]!.result);
      const success = !signal.aborted && before.every((result) => result === "success");
      const standing = { success, failure: before.includes("failure"), cancelled: signal.aborted };
      const earlier = run.jobs.findLast(({ name }) => name === (job.name ?? id));
      if (
        run.failedJobsOnly &&
        earlier?.conclusion === "success" &&
        job.needs.every((it) => reused.has(it))
      ) {
        // GitHub lists a copy of such a job in the new attempt, and its outputs still hold.
        run.jobs.push({
          ...earlier,
          id: this.#github.nextId(),
          attempt: run.attempt,
          steps: [],
          log: [],
          commands: [],
        });
        results[id] = { result: "success", outputs: earlier.outputs ?? {} };
        reused.add(id);
        continue;
      }
      const record: JobRecord = {
        id: this.#github.nextId(),
        name: job.name ?? id,
        attempt: run.attempt,
        conclusion: null,
        steps: [],
        log: [],
        commands: [],
        summary: "",
      };
      run.jobs.push(record);
      // A job that starts after a cancellation, as `always()` ones do, runs undisturbed.
      const own = signal.aborted ? new AbortController().signal : signal;
      results[id] = holds(job.if, { ...run.contexts(), needs }, standing)
        ? await this.#runJob({ run, id, job, record, needs, signal: own, imageEnv: this.imageEnv })
        : { result: "skipped", outputs: {} };
      record.conclusion = results[id].result;
      record.outputs = results[id].outputs;
      record.completedAt = this.#github.clock.timestamp();
    }
    return Object.values(results).map(({ result }) => result);
  }

  async #runJob(order: JobOrder): Promise<JobResult> {
    const { run, job, record, needs, signal } = order;
    if (!this.worker || !job.steps.some((step) => step.id === PROVISIONING_STEP))
      return new JobExecution(order).execute();
    const upload = job.steps.find((step) => step.uses?.startsWith("actions/upload-artifact@"));
    try {
      const files = await Promise.race([this.worker(run), once(signal, "abort").then(() => null)]);
      if (files)
        run.upload(interpolate(upload?.with?.name ?? "artifact", { ...run.contexts(), needs }), files);
      return { result: signal.aborted ? "cancelled" : "success", outputs: {} };
    } catch (error) {
      record.log.push(`##[error]${(error as Error).stack}`);
      return { result: "failure", outputs: {} };
    }
  }
}

function groupOf(run: Run): string {
  return interpolate(run.workflow.concurrency?.group, run.contexts()).toLowerCase();
}

function shareGroup(a: Run, b: Run): boolean {
  return a !== b && a.repo === b.repo && !!a.workflow.concurrency && groupOf(a) === groupOf(b);
}

function conclusionOf(results: string[]): string {
  return ["failure", "success"].find((result) => results.includes(result)) ?? "skipped";
}
