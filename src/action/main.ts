import * as core from "@actions/core";
import { context, getOctokit } from "@actions/github";
import { z } from "zod";
import { TaskId } from "../ledger/layout.ts";
import { systemClock } from "../protocol/clock.ts";
import { Sha256 } from "../protocol/hash.ts";
import { OrchError, problemOf } from "../protocol/problem.ts";
import { redact } from "../protocol/redact.ts";
import { fetchPack } from "./pack.ts";
import { work } from "./work.ts";

const Setting = z.object({
  task: TaskId,
  step: Sha256,
  GITHUB_WORKSPACE: z.string(),
  RUNNER_TEMP: z.string(),
});

try {
  const env = { ...process.env };
  const { data, error } = Setting.safeParse({
    ...env,
    task: core.getInput("task"),
    step: core.getInput("step"),
  });
  if (!data) {
    const names = error.issues.map((issue) => issue.path.join()).join(", ");
    throw new OrchError(
      "bad_inputs",
      `These are missing or malformed: ${names}.`,
      "Orch starts this workflow itself. Add the label orch:run to an issue.",
    );
  }
  const { task, step, GITHUB_WORKSPACE: checkout, RUNNER_TEMP: temp } = data;
  const octokit = getOctokit(core.getInput("github-token", { required: true }), { baseUrl: context.apiUrl });
  const cancellation = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => cancellation.abort());

  const pack = () => fetchPack(octokit, { ...context.repo, task, step }, systemClock);
  await work({ step, pack, checkout, temp, env, signal: cancellation.signal });
} catch (error) {
  const { message, next } = problemOf(error);
  core.setFailed(redact(`${message} ${next}`));
}
