import { parseConfig } from "../../config/parse.ts";
import type { Step } from "../../ledger/task.ts";
import { OrchError } from "../../protocol/problem.ts";
import { redactDeep } from "../../protocol/redact.ts";
import { StepResult } from "../../protocol/result.ts";
import { downloadResult, untrustedResult } from "../github/artifact.ts";
import { branchHead, isAncestor } from "../github/git.ts";
import type { Remote } from "../github/remote.ts";
import type { Run } from "../github/runs.ts";
import type { Session } from "./session.ts";
import { doubtAboutResult, doubtAboutRun } from "./trust.ts";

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
  session: Session,
  task: string,
  step: Step,
  run: Run,
): Promise<StepResult> {
  const { remote } = session;
  const died = deadJob(ENDINGS[run.conclusion ?? ""] ?? "failed before it reported");
  if (run.conclusion !== "success" && run.conclusion !== "failure") throw died;

  const doubt = doubtAboutRun(run, task, step, remote);
  if (doubt) throw untrustedResult(doubt);
  // A tag can have the default branch's name.
  if (run.commit !== step.pack.base && !(await isOnDefaultBranch(remote, run.commit))) {
    throw untrustedResult("the run's commit is not on the default branch");
  }

  const text = await downloadResult(remote, run.id);
  if (text === null) throw died;
  const result = parseResult(text);
  // A failed job may explain its failure, and nothing more.
  if (run.conclusion === "failure" && result.outcome.kind !== "problem")
    throw deadJob("failed after it reported");
  const flaw = doubtAboutResult(result, step, parseConfig(step.pack.config).confidence.complete);
  if (flaw) throw untrustedResult(flaw);
  session.verified.set(step.id, result);
  return result;
}

async function isOnDefaultBranch(remote: Remote, commit: string): Promise<boolean> {
  const head = await branchHead(remote, remote.defaultBranch);
  return head !== null && isAncestor(remote, commit, head.id);
}

function parseResult(text: string): StepResult {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw untrustedResult("it is not JSON");
  }
  const { data: result, error } = StepResult.safeParse(json);
  if (!result) {
    const field = error.issues[0]?.path.join(".") || "its top level";
    throw untrustedResult(`it is malformed at ${field}, or comes from another version of Orch`);
  }
  const { outcome } = result;
  // The patch must keep its bytes. The hygiene gate looks for secrets there.
  if (outcome.kind !== "patch") return redactDeep(result);
  return {
    ...redactDeep({ ...result, outcome: null }),
    outcome: { ...outcome, stop: redactDeep(outcome.stop) },
  };
}
