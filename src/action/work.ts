import { randomUUID } from "node:crypto";
import { appendFileSync } from "node:fs";
import { mkdir, mkdtemp, rename, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import * as core from "@actions/core";
import { getOctokit } from "@actions/github";
import * as z from "zod";
import { threadOf } from "../controller/names.ts";
import { runStep, type StepAnswer } from "../pipeline/step.ts";
import { systemClock } from "../protocol/clock.ts";
import { PROTOCOL_VERSION } from "../protocol/pack.ts";
import { messageOf, OrchError, problemOf, type Problem } from "../protocol/problem.ts";
import type { Checkpoint } from "../protocol/recipe.ts";
import { redactDeep } from "../protocol/redact.ts";
import { CUT_SHORT, RESULT_FILE, RUN_AGAIN } from "../protocol/workflow.ts";
import { transcriptText } from "../report/transcript.ts";
import { Repository } from "../workspace/git/repository.ts";
import { CheckpointUploads } from "./checkpoints.ts";
import { restoreDownloads, type KeepDownloads } from "./download-cache.ts";
import type { Inputs, RunContext } from "./inputs.ts";
import { fetchIssueImages } from "./issue-images.ts";
import { fetchPack } from "./pack.ts";

const Folders = z.object({ GITHUB_WORKSPACE: z.string(), RUNNER_TEMP: z.string() });

const failure = (problem: Problem): StepAnswer => ({
  outcome: { kind: "problem", problem },
  attempts: [],
  calls: [],
});

/** Runs one step, and leaves its result, outside the checkout, where the workflow uploads it from. */
export async function work(
  { task, step, cache, "github-token": token }: Extract<Inputs, { job: "work" }>,
  context: RunContext,
  env: Readonly<Record<string, string | undefined>>,
  signal: AbortSignal,
): Promise<void> {
  // "Re-run failed jobs" does not ask an earlier job again, so this is checked where the money is spent.
  if (context.runAttempt > 1) throw OrchError.of(RUN_AGAIN);
  const folders = Folders.parse(env);
  const path = join(await mkdtemp(join(folders.RUNNER_TEMP, "orch-")), RESULT_FILE);
  const save = async (answer: StepAnswer) => {
    const text = JSON.stringify({ version: PROTOCOL_VERSION, step, ...answer });
    await writeFile(`${path}.new`, text);
    await rename(`${path}.new`, path);
    return text;
  };
  const uploads = new CheckpointUploads(env, systemClock);
  const onCheckpoint = async (checkpoint: Checkpoint) => {
    // Until the result is out, a retry is to go on from the finished work, and not to start anew.
    if (checkpoint.finished) return;
    const text = await save({ ...failure(CUT_SHORT), checkpoint });
    await uploads.replace(text).catch(goOnWithout("a checkpoint that would outlast this runner"));
  };
  // From here on the workflow has something to upload, even if this process is killed.
  await save(failure(CUT_SHORT));
  core.setOutput("result", path);
  const transcripts = join(dirname(path), "transcripts");
  await mkdir(transcripts);

  const answer = await withoutWorkflowCommands(async () => {
    const octokit = getOctokit(token, { baseUrl: context.apiUrl });
    const pack = await fetchPack(octokit, { ...context.repo, task, step }, systemClock);
    // A task's id starts with its issue's number. A side task's starts with a word.
    const issue_number = parseInt(task) || undefined;
    const issueImages = () =>
      fetchIssueImages(pack.issue.body, {
        serverUrl: context.serverUrl,
        onLeftOut: core.info,
        async readHtml() {
          const query = { ...context.repo, issue_number: threadOf(task), mediaType: { format: "full" } };
          return (await octokit.rest.issues.get(query)).data.body_html ?? "";
        },
      });
    const repo = await Repository.open(folders.GITHUB_WORKSPACE);
    const run = () =>
      runStep(
        { ...pack, issue_number },
        {
          repo,
          env,
          signal,
          issueImages,
          onCheckpoint,
          onProgress: core.info,
          onOutput: (text) => void process.stdout.write(text),
          onTranscript: (entry) =>
            appendFileSync(join(transcripts, `${entry.role}.txt`), transcriptText(entry)),
        },
      );
    const job = { repo, env, commit: context.sha };
    return (cache ? withDownloads(() => restoreDownloads(cache, pack, job), run) : run()).finally(() =>
      repo.close(),
    );
  }).catch((error: unknown) => failure(redactDeep(problemOf(error))));

  await save(answer);
  if (answer.outcome.kind === "problem")
    core.setFailed(`${answer.outcome.problem.message} ${answer.outcome.problem.next}`);
}

/** A cache that fails only costs time. */
async function withDownloads(restore: () => Promise<KeepDownloads | null>, run: () => Promise<StepAnswer>) {
  const keep = await restore().catch(goOnWithout("the downloads of earlier jobs"));
  const answer = await run();
  // A setup that failed has downloaded only a part.
  const key =
    answer.outcome.kind !== "problem" && (await keep?.().catch(goOnWithout("keeping the downloads")));
  if (key) core.setOutput("cache-key", key);
  return answer;
}

function goOnWithout(what: string): (error: unknown) => void {
  return (error) => core.info(`Orch goes on without ${what}: ${messageOf(error)}`);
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
