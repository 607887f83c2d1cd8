// Posts what the gates found on a commit that Orch did not make.
import { allGateNames } from "../../config/gates.ts";
import { parseConfig } from "../../config/parse.ts";
import { untrustedResult } from "../../github/artifact.ts";
import { postChecks, readMarks, type PostedMark } from "../../github/checks.ts";
import { readCommit } from "../../github/git.ts";
import { ledgerUrl } from "../../github/ledger-store.ts";
import { threadUrl, type Remote } from "../../github/remote.ts";
import type { Task } from "../../ledger/task.ts";
import type { CheckPack } from "../../protocol/pack.ts";
import type { Problem } from "../../protocol/problem.ts";
import type { StepResult } from "../../protocol/result.ts";
import {
  faultChecks,
  gateChecks,
  isSettled,
  pendingVerdict,
  plainCheck,
  verdictCheck,
  type Check,
} from "../../report/checks.ts";
import { evidenceInBrief, whatWasShown } from "../../report/evidence.ts";
import { blocks } from "../../report/markdown.ts";
import { ledgerLine } from "../../report/pull.ts";
import type { Context } from "../context.ts";
import { threadOf } from "../names.ts";

type Posted = ReadonlyMap<string, PostedMark>;

async function post(
  { remote }: Context,
  { id, step }: Task,
  checksOf: (pack: CheckPack, posted: Posted) => Check[] | Promise<Check[]>,
) {
  if (step?.pack.kind !== "check") throw new Error(`Task ${id} checks no commit.`);
  const commit = step.pack.head;
  const posted = await readMarks(remote, commit);
  await postChecks(
    remote,
    {
      commit,
      key: step.id,
      url: ledgerUrl(remote, id),
      page: step.run?.url ?? threadUrl(remote, threadOf(id)),
    },
    await checksOf(step.pack, posted),
    posted,
  );
}

/** From here on, nothing that was said of the commit before satisfies a required verdict. */
export function reportPending(context: Context, task: Task): Promise<void> {
  return post(context, task, () => [pendingVerdict(task.waiting)]);
}

export function reportFault(context: Context, task: Task, problem: Problem): Promise<void> {
  return post(context, task, (pack, posted) => {
    const gates = allGateNames(parseConfig(pack.config)).filter(
      (gate) => posted.get(gate)?.state !== "waived",
    );
    return faultChecks(gates, problem);
  });
}

export function reportJudgement(
  context: Context,
  task: Task,
  { outcome, attempts: [attempt] }: StepResult,
): Promise<void> {
  const { remote } = context;
  return post(context, task, async (pack, posted) => {
    if (outcome.kind !== "checked" || attempt?.tree !== (await readCommit(remote, pack.head)).tree) {
      throw untrustedResult("it judges another tree than this commit's");
    }
    const found = pack.group
      ? await withPullsOwn(remote, gateChecks(attempt), pack.group)
      : gateChecks(attempt);
    const waiverOf = ({ gate, state }: Check) => {
      const earlier = posted.get(gate);
      return state === "failed" && earlier?.state === "waived" ? earlier : null;
    };
    const marks = found.map((check) => waiverOf(check) ?? check);
    // A merge group repeats only the tests. The rest of the evidence stands on each pull request.
    const isWhole = pack.group === null;
    const provenance = blocks(
      isWhole && whatWasShown(attempt, pack.approved),
      ledgerLine({ head: task.head, url: ledgerUrl(remote, task.id) }),
    );
    return [
      ...found.filter((check) => !waiverOf(check)),
      verdictCheck(marks, provenance, isWhole ? evidenceInBrief(attempt) : undefined),
    ];
  });
}

/** A gate that does not run again on a merge group stands as it did on each gated pull request's own head. */
async function withPullsOwn(
  remote: Remote,
  checks: readonly Check[],
  group: NonNullable<CheckPack["group"]>,
) {
  const heads: { number: number; marks: Posted }[] = [];
  for (const { number, head } of group) heads.push({ number, marks: await readMarks(remote, head) });
  return checks.map((check) => {
    if (check.state !== "skipped") return check;
    const { gate } = check;
    const own = heads.map(({ number, marks }) => ({ number, mark: marks.get(gate) }));
    const failing = own.find(({ mark }) => !mark || !isSettled(mark));
    if (failing)
      return plainCheck({
        gate,
        state: "failed",
        title: `It did not pass on pull request ${failing.number}.`,
      });
    const waived = own.find(({ mark }) => mark?.state === "waived")?.mark;
    if (waived) return plainCheck({ gate, state: "waived", title: waived.title });
    const state = own.some(({ mark }) => mark?.state === "passed") ? "passed" : "skipped";
    return plainCheck({
      gate,
      state,
      title: "As judged on each gated pull request, against its own merge base.",
    });
  });
}
