// Names that the controller, the Action and the shipped workflow must agree on.
import type { Problem } from "./problem.ts";

export const WORKFLOW_FILE = "orch.yml";
export const WORKFLOW_PATH = `.github/workflows/${WORKFLOW_FILE}`;
export const SWEEP_FILE = "orch-sweep.yml";
export const WORKER_JOB = "work";
export const RESULT_ARTIFACT = "orch-result";
/** With a rising number after it, an artifact that stands in for the result if the job is lost. */
export const CHECKPOINT_ARTIFACT = "orch-checkpoint-";
export const RESULT_FILE = "result.json";

export const UPDATE_ACTION =
  "If this repository's Action is older than the App, run `orch init --update`, and push what it changes.";

/** What a result says until the worker has its real answer. */
export const CUT_SHORT: Problem = {
  code: "worker_died",
  message: "The worker's job was cancelled, ran out of time or died before it reported.",
  next: "Read its log, then comment `/orch retry`.",
};

/** Only a run's first attempt counts: the ledger has set no money aside for another. */
export const RUN_AGAIN: Problem = {
  code: "run_again",
  message: "Orch takes no result from a job that was run again, so this one called no model.",
  next: "Comment `/orch retry` on the issue, or give the command again that started this run.",
};

/** GitHub reports no dispatch inputs with a run, so its title carries them. */
export function runTitle(task: string, step: string): string {
  return `Orch task ${task}, step ${step}`;
}

export function taskOfRun(title: string): string | null {
  return /^Orch task ([0-9a-z-]{1,64}), step [0-9a-f]{64}$/.exec(title)?.[1] ?? null;
}
