import type { Config } from "../config/schema.ts";
import type { Image } from "../model/api.ts";
import { modelKeysOf } from "../model/endpoint.ts";
import { Meter } from "../model/meter.ts";
import type { Model } from "../model/model.ts";
import { openModel } from "../model/open.ts";
import type { TranscriptEntry } from "../model/transcript.ts";
import { OrchError } from "../protocol/problem.ts";
import type { StepResult } from "../protocol/result.ts";
import type { ModelCall, Role } from "../protocol/usage.ts";
import type { Repository } from "../workspace/git/repository.ts";
import { secretsOf } from "../workspace/box/environment.ts";
import type { BaseRuns } from "./gates/runs/baseline.ts";

export interface StepOptions {
  repo: Repository;
  /** The entry point's environment. */
  env: Record<string, string | undefined>;
  signal?: AbortSignal;
  onProgress?: (line: string) => void;
  /** Gets the output of the repository's commands as it comes. */
  onOutput?: (text: string) => void;
  /** Gets all that is said to and by a model, with secrets masked. */
  onTranscript?: (entry: TranscriptEntry) => void;
  /** Lets the steps of one process share their runs of the base. */
  baseRuns?: BaseRuns;
  /** Fetches the images that the issue shows. Only a worker on GitHub can. */
  issueImages?: () => Promise<Image[]>;
}

/** What every kind of step works with. */
export interface StepContext extends StepOptions {
  config: Config;
  secrets: string[];
  /** Every billed call so far. */
  calls: ModelCall[];
  modelFor: (role: Role) => Model;
}

export type Work = Pick<StepResult, "outcome" | "attempts">;

export function stepContext(config: Config, options: StepOptions): StepContext {
  const { env, onTranscript } = options;
  const signal = options.signal && withExplanation(options.signal);
  const secrets = [...secretsOf(env, config.sandbox.env), ...modelKeysOf(env)];
  const meter = new Meter(config);
  // A step that calls no model needs no key.
  const modelFor = (role: Role) =>
    openModel(role, { env, config: config.models, meter, secrets, signal, onTranscript });
  return { ...options, signal, config, secrets, calls: meter.calls, modelFor };
}

/** The same signal, with a reason fit to show: whatever it interrupts throws that reason. */
function withExplanation(signal: AbortSignal): AbortSignal {
  const controller = new AbortController();
  const abort = () =>
    controller.abort(new OrchError("cancelled", "The step was stopped before its end.", "Try again."));
  if (signal.aborted) abort();
  else signal.addEventListener("abort", abort, { once: true });
  return controller.signal;
}
