import { randomUUID } from "node:crypto";
import { mkdtemp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as core from "@actions/core";
import { runStep } from "../pipeline/step.ts";
import { PROTOCOL_VERSION, type StepPack } from "../protocol/pack.ts";
import { problemOf } from "../protocol/problem.ts";
import { redactDeep } from "../protocol/redact.ts";
import type { StepResult } from "../protocol/result.ts";
import { RESULT_FILE } from "../protocol/workflow.ts";
import { Repository } from "../workspace/repository.ts";

export interface Job {
  step: string;
  pack: () => Promise<StepPack>;
  checkout: string;
  /** A folder outside the checkout. */
  temp: string;
  env: Readonly<Record<string, string | undefined>>;
  signal: AbortSignal;
}

/** Runs one step, and leaves its result where the workflow uploads it from. */
export async function work(job: Job): Promise<void> {
  const answer = await withoutWorkflowCommands(() => answerOf(job));
  const result: StepResult = { version: PROTOCOL_VERSION, step: job.step, ...answer };
  const path = join(await mkdtemp(join(job.temp, "orch-")), RESULT_FILE);
  await writeFile(path, JSON.stringify(result));
  core.setOutput("result", path);
  if (result.outcome.kind === "problem") {
    core.setFailed(`${result.outcome.problem.message} ${result.outcome.problem.next}`);
  }
}

async function answerOf({ pack, checkout, env, signal }: Job): ReturnType<typeof runStep> {
  let repo: Repository | undefined;
  try {
    repo = await Repository.open(checkout);
    const onOutput = (text: string) => void process.stdout.write(text);
    return await runStep(await pack(), { repo, env, signal, onProgress: core.info, onOutput });
  } catch (error) {
    return { outcome: { kind: "problem", problem: redactDeep(problemOf(error)) }, attempts: [], calls: [] };
  } finally {
    await repo?.close();
  }
}

/** The runner obeys commands in a step's output, and this output quotes models and tests. */
async function withoutWorkflowCommands<T>(job: () => Promise<T>): Promise<T> {
  const token = randomUUID();
  core.info(`::stop-commands::${token}`);
  try {
    return await job();
  } finally {
    core.info(`\n::${token}::`);
  }
}
