import { parseConfig } from "../../config/parse.ts";
import { downloadResult, untrustedResult } from "../../github/artifact.ts";
import { branchHead, isAncestor } from "../../github/git.ts";
import type { Remote } from "../../github/remote.ts";
import { readWorkerRun, type WorkflowRun } from "../../github/runs.ts";
import { jsonOrNull } from "../../ledger/chain.ts";
import type { Step } from "../../ledger/task.ts";
import { OrchError } from "../../protocol/problem.ts";
import { redactDeep } from "../../protocol/redact.ts";
import { UPDATE_ACTION } from "../../protocol/workflow.ts";
import { StepResult } from "../../protocol/result.ts";
import type { Context } from "../context.ts";
import { doubtAboutResult, doubtAboutRun } from "./verify-result.ts";

const ENDINGS: Record<string, string> = {
  success: "ended, but its result is missing or has expired",
  cancelled: "was cancelled, or ran out of time, before it reported",
  timed_out: "ran out of time before it reported",
  startup_failure: "could not start, which usually means that its workflow file is not valid",
};

export function deadJob(what: string): OrchError {
  return new OrchError(
    "worker_died",
    `The worker's job ${what}.`,
    "Read its log, then comment `/orch retry`.",
  );
}

/** The result of a run that has ended, once GitHub has confirmed where it came from. */
export async function verifiedResult(
  context: Context,
  task: string,
  step: Step,
  run: WorkflowRun,
): Promise<StepResult> {
  const { remote } = context;
  const died = deadJob(ENDINGS[run.conclusion ?? ""] ?? "failed before it reported");
  const doubt = doubtAboutRun(run, task, step, remote);
  if (doubt) throw run.conclusion === "success" ? untrustedResult(doubt) : died;
  // A tag can have the default branch's name.
  const known = step.pack.config_commit ?? step.pack.base;
  if (run.commit !== known && !(await isOnDefaultBranch(remote, run.commit))) {
    throw untrustedResult("the run's commit is not on the default branch");
  }

  const text = await downloadResult(remote, run);
  if (text === null)
    throw run.attempt > 1
      ? deadJob("was run again, and no result is left of its first attempt, which alone counts")
      : died;
  const result = parseResult(text);
  // A job that did not succeed may explain itself and save its checkpoint, and nothing more.
  if (run.conclusion !== "success" && result.outcome.kind !== "problem")
    throw deadJob("failed after it reported");
  const flaw = doubtAboutResult(result, step, parseConfig(step.pack.config));
  if (flaw) throw untrustedResult(flaw);
  // The controller has read both the config and the ledger, so only an older worker refuses them.
  const { outcome } = result;
  if (outcome.kind === "problem" && ["bad_config", "ledger_broken"].includes(outcome.problem.code))
    outcome.problem.next = UPDATE_ACTION;
  context.verified.set(step.id, result);
  return result;
}

/** For a writer that did not see the step end. What the ledger says of it justifies no check. */
export async function resultOf(context: Context, task: string, step: Step): Promise<StepResult> {
  const known = context.verified.get(step.id);
  if (known) return known;
  const run = step.run && (await readWorkerRun(context.remote, step.run.id));
  if (!run) throw deadJob("was deleted before its result was published");
  return verifiedResult(context, task, step, run);
}

async function isOnDefaultBranch(remote: Remote, commit: string): Promise<boolean> {
  const head = await branchHead(remote, remote.defaultBranch);
  return head !== null && isAncestor(remote, commit, head.id);
}

function parseResult(text: string): StepResult {
  const json = jsonOrNull(text);
  if (json === null) throw untrustedResult("it is not JSON");
  const { data: result, error } = StepResult.safeParse(json);
  if (!result) {
    const field = error.issues[0]?.path.join(".") || "its top level";
    throw untrustedResult(`it is malformed at ${field}, or comes from another version of Orch`);
  }
  // Files must keep their bytes. The hygiene gate looks for secrets in those.
  return redactDeep(result, [], ["base64"]);
}
