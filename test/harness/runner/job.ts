import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse } from "yaml";
import * as z from "zod";
import { holds, interpolate, interpolateAll, type Contexts } from "../github/expressions.ts";
import type { JobRecord, Run } from "../github/run.ts";
import type { Permissions } from "../github/tokens.ts";
import { Inputs, type Job, type Step } from "../github/workflow.ts";
import { JobLog } from "./job-log.ts";
import { Machine } from "./machine.ts";
import { startResultsService } from "./results-service.ts";
import { STAND_INS } from "./stand-ins.ts";

/** The step that prepares the runner's image with sudo. */
export const PROVISIONING_STEP = "sandbox";

const NodeAction = z.object({
  inputs: Inputs.default({}),
  runs: z.strictObject({ using: z.literal("node24"), main: z.string() }),
});

export interface JobOrder {
  run: Run;
  id: string;
  job: Job;
  record: JobRecord;
  needs: Record<string, JobResult>;
  /** Its reason is `cancelled` for an orderly stop. Any other reason is the machine's death. */
  signal: AbortSignal;
  imageEnv: Record<string, string>;
}

export interface JobResult {
  result: string;
  outputs: Record<string, string>;
}

function permissionsOf({ run, job }: JobOrder): Permissions {
  const asked = Object.entries(job.permissions ?? run.workflow.permissions ?? { contents: "read" });
  const capped = (level: string) => (run.cause.head.fork && level === "write" ? "read" : level);
  return Object.fromEntries(asked.map(([name, level]) => [name.replaceAll("-", "_"), capped(level)]));
}

/** Carries out one job's steps on a machine of its own. */
export class JobExecution {
  readonly #order: JobOrder;
  readonly #machine: Machine;
  readonly #log: JobLog;
  readonly #secrets: Record<string, string>;
  readonly #tokens: string[];
  readonly #steps: Record<string, object> = {};
  #failed = false;

  constructor(order: JobOrder) {
    const { repo, cause } = order.run;
    const { token } = repo.github.tokens.forJob(repo.owner.login, repo.name, permissionsOf(order));
    this.#order = order;
    this.#machine = new Machine(repo.name);
    this.#log = new JobLog(order.record);
    this.#tokens = [token];
    this.#secrets = { ...(cause.head.fork ? {} : repo.secrets), GITHUB_TOKEN: token };
    for (const secret of Object.values(this.#secrets)) this.#log.mask(secret);
  }

  async execute(): Promise<JobResult> {
    const { run, job, record, signal } = this.#order;
    try {
      for (const step of job.steps) {
        if (signal.aborted && signal.reason !== "cancelled") return { result: "failure", outputs: {} };
        await this.#step(step);
      }
      record.summary = this.#log.masked(this.#machine.summary);
      return { result: this.#status(), outputs: this.#outputs() };
    } finally {
      for (const token of this.#tokens) run.repo.github.tokens.revoke(token);
      await this.#machine.dispose();
    }
  }

  #status(): string {
    if (this.#order.signal.reason === "cancelled") return "cancelled";
    return this.#failed ? "failure" : "success";
  }

  #outputs(): Record<string, string> {
    const outputs = Object.entries(interpolateAll(this.#order.job.outputs, this.#contexts()));
    const dropped = outputs.filter(([, value]) => this.#log.masked(value) !== value);
    for (const [name] of dropped)
      this.#log.write(`##[warning]Skip output '${name}' since it may contain secret.`);
    return Object.fromEntries(outputs.filter((output) => !dropped.includes(output)));
  }

  #contexts(step?: Step) {
    const { run, id, job, needs } = this.#order;
    const known = run.contexts();
    const base = {
      ...known,
      github: {
        ...known.github,
        job: id,
        token: this.#secrets.GITHUB_TOKEN,
        workspace: this.#machine.workspace,
      },
      runner: { os: "Linux", arch: "X64", environment: "github-hosted", temp: this.#machine.temp },
      job: { status: this.#status() },
      secrets: this.#secrets,
      needs,
      steps: this.#steps,
    };
    const env = { ...interpolateAll({ ...run.workflow.env, ...job.env }, base), ...this.#machine.env };
    return { ...base, env: { ...env, ...interpolateAll(step?.env, { ...base, env }) } };
  }

  async #step(step: Step): Promise<void> {
    const name = nameOf(step);
    const status = this.#status();
    const standing = {
      success: status === "success",
      failure: status === "failure",
      cancelled: status === "cancelled",
    };
    const outputs: Record<string, string> = {};
    let outcome = "skipped";
    try {
      // A step's condition cannot see the secrets.
      const { secrets: _hidden, ...visible } = this.#contexts(step);
      if (holds(step.if, visible, standing)) {
        this.#log.write(`##[group]${name}`);
        await this.#perform(step, outputs);
        outcome = "success";
      }
    } catch (error) {
      this.#log.write(`##[error]${error instanceof Error ? error.message : String(error)}`);
      outcome = this.#status() === "cancelled" ? "cancelled" : "failure";
    }
    this.#log.endStep();
    const conclusion = outcome === "failure" && step["continue-on-error"] ? "success" : outcome;
    this.#failed ||= conclusion === "failure";
    if (step.id) this.#steps[step.id] = { outputs, outcome, conclusion };
    this.#order.record.steps.push({ name, conclusion });
  }

  async #perform(step: Step, outputs: Record<string, string>): Promise<void> {
    if (step.id === PROVISIONING_STEP)
      return this.#log.write("Skipped: this step provisions the runner's image.");
    const { run, imageEnv } = this.#order;
    const machine = this.#machine;
    const contexts = this.#contexts(step);
    const inputs = interpolateAll(step.with, contexts);
    // A step that starts after a cancellation, as `always()` ones do, runs undisturbed.
    const signal = this.#order.signal.aborted ? new AbortController().signal : this.#order.signal;
    const launch = (command: string, args: string[], env = {}) => {
      const cwd = resolve(machine.workspace, interpolate(step["working-directory"], contexts));
      const all = { ...imageEnv, ...contexts.env, ...this.#defaultEnv(), ...env };
      const onLine = (line: string) => this.#log.output(nameOf(step), line);
      return machine.run(command, args, { cwd, env: all, signal, onLine }, outputs);
    };

    if (step.run !== undefined) {
      const script = interpolate(step.run, contexts);
      if (/\b(sudo|apt|apt-get)\b/.test(script)) throw new Error("The harness never runs sudo or apt.");
      const flags = step.shell ? ["--noprofile", "--norc", "-eo", "pipefail"] : ["-e"];
      return launch("bash", [...flags, machine.writeTemp(script)]);
    }
    if (step.uses?.startsWith("./")) {
      const { main, env } = loadNodeAction(join(machine.workspace, step.uses), inputs, contexts);
      const results = await startResultsService(run);
      return launch(process.execPath, [main], { ...env, ...results.env }).finally(results.close);
    }
    const standIn = STAND_INS[step.uses?.split("@")[0] ?? ""];
    if (!standIn) throw new Error(`The harness has no stand-in for ${step.uses}.`);
    const permissions = permissionsOf(this.#order);
    const use = {
      run,
      inputs,
      workspace: machine.workspace,
      permissions,
      log: this.#log,
      signal,
      tokens: this.#tokens,
    };
    Object.assign(outputs, await standIn(use));
  }

  #defaultEnv(): Record<string, string> {
    const {
      github: { event, token: _token, ...github },
      runner,
    } = this.#contexts();
    const variables = (prefix: string, values: Record<string, string>) =>
      Object.fromEntries(
        Object.entries(values).map(([name, value]) => [`${prefix}_${name.toUpperCase()}`, value]),
      );
    const event_path = this.#machine.writeTemp(JSON.stringify(event));
    return {
      ...variables("GITHUB", { ...github, actions: "true", event_path }),
      ...variables("RUNNER", runner),
    };
  }
}

function nameOf(step: Step): string {
  return step.name ?? `Run ${step.uses ?? step.run?.split("\n")[0]}`;
}

function loadNodeAction(folder: string, given: Record<string, string>, contexts: Contexts) {
  const action = NodeAction.parse(parse(readFileSync(join(folder, "action.yml"), "utf8")));
  const defaults = Object.entries(action.inputs).map(
    ([name, input]) => [name, interpolate(input.default, contexts)] as const,
  );
  const inputs = [...defaults, ...Object.entries(given)].map(([name, value]) => [
    `INPUT_${name.replaceAll(" ", "_").toUpperCase()}`,
    value,
  ]);
  return { main: join(folder, action.runs.main), env: Object.fromEntries(inputs) };
}
