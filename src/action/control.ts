// The controller, as the jobs `route` and `publish` of a workflow.
import * as core from "@actions/core";
import * as z from "zod";
import { openLedger, type Host } from "../controller/context.ts";
import { handle } from "../controller/controller.ts";
import { eventOf, queueEvent, taskEvent, type GitHubEvent } from "../controller/receive/events.ts";
import { sweep } from "../controller/sweep.ts";
import { lastScheduledRun } from "../github/activity.ts";
import { createClient } from "../github/client.ts";
import { ACTIONS_BOT, remoteOf, type Remote } from "../github/remote.ts";
import { reviveSweep } from "../github/runs.ts";
import { Turns } from "../github/turns.ts";
import { runningStep } from "../ledger/task.ts";
import { systemClock } from "../protocol/clock.ts";
import { messageOf, OrchError } from "../protocol/problem.ts";
import { RUN_AGAIN } from "../protocol/workflow.ts";
import type { Inputs, RunContext } from "./inputs.ts";

const MAX_READS = 4;

const Relayed = z.object({
  inputs: z.object({ event: z.string().nullish(), subject: z.string().nullish() }).nullish(),
});

export async function control(
  inputs: Exclude<Inputs, { job: "work" }>,
  context: RunContext,
  keys: string,
): Promise<void> {
  const { "github-token": token, "app-slug": slug, task } = inputs;
  const clock = systemClock;
  const octokit = createClient({ baseUrl: context.apiUrl, token: async () => token, clock });
  const { data: repository } = await octokit.repos.get(context.repo);
  if (context.ref !== `refs/heads/${repository.default_branch}`) {
    throw new OrchError(
      "not_default_branch",
      "This workflow was started on another branch, and Orch acts only from the default one.",
      "Run the workflow on the default branch.",
    );
  }
  const remote = remoteOf(octokit, repository, slug ? `${slug}[bot]` : ACTIONS_BOT);
  const host: Host = {
    ledgerKeys: keys.split(",").flatMap((key) => key.trim() || []),
    clock,
    turns: new Turns(),
    log: { info: logLine, error: logLine },
  };

  if (inputs.job === "route" && task && inputs.step) {
    const isDue = await isAssigned(host, remote, task, inputs.step, context.runId);
    if (!isDue && context.runAttempt > 1) core.notice(`${RUN_AGAIN.message} ${RUN_AGAIN.next}`);
    core.setOutput("work", isDue);
    return;
  }
  const event = inputs.job === "publish" ? taskEvent(inputs.task) : eventFrom(context);
  const done =
    event === "sweep"
      ? await sweep(host, remote, await lastScheduledRun(remote))
      : !event || (await handle(host, remote, event)) === "done";
  if (!repository.private && ["issues", "issue_comment"].includes(context.eventName)) {
    await reviveSweep(remote).catch((error: unknown) =>
      logLine({ error: messageOf(error) }, "Could not enable the sweep"),
    );
  }
  if (!done) core.setFailed("Orch could not finish. The log above says why, and the next sweep tries again.");
}

/** The runner obeys `##[` anywhere in a line, and an error may quote foreign text. */
function logLine(fields: object, message: string): void {
  core.info(`${message} ${JSON.stringify(fields).replaceAll("##[", "#\\u0023[")}`);
}

function eventFrom({ eventName, payload }: RunContext): GitHubEvent | "sweep" | null {
  if (eventName === "schedule") return "sweep";
  if (eventName !== "workflow_dispatch") return eventOf(eventName, payload);
  // A relay is told nothing but where to look, since a pull request's copy of the workflow sent it.
  const { event: name, subject } = Relayed.parse(payload).inputs ?? {};
  if (!name || !subject) return "sweep";
  if (name === "merge_group") return queueEvent(subject);
  const thread = z.coerce.number().int().positive().parse(subject);
  return { kind: name === "pull_request_review" ? "reviewed" : "pull", thread };
}

/** A step that was cancelled, or that another run has, is not worth paying for. */
async function isAssigned(
  host: Host,
  remote: Remote,
  id: string,
  stepId: string,
  runId: number,
): Promise<boolean> {
  const ledger = openLedger(host, remote);
  // A read can be stale for a moment after the write that requested the step.
  for (let read = 1; read < MAX_READS; read++) {
    if ((await ledger.events(id)).some((event) => event.event_hash === stepId)) break;
    await host.clock.sleep(1000 * read);
  }
  const task = await ledger.load(id);
  const step = task && !task.waiting ? runningStep(task) : null;
  return step?.id === stepId && (step.run?.id ?? runId) === runId;
}
