import { readMarks } from "../../github/checks.ts";
import { branchesUnder } from "../../github/git.ts";
import { readPull } from "../../github/pulls.ts";
import type { Task } from "../../ledger/task.ts";
import { VERDICT } from "../../report/checks.ts";
import { readGating } from "../config.ts";
import type { Context } from "../context.ts";
import { QUEUE_PREFIX, readQueueBranch } from "../receive/events.ts";
import { judgeCommit, ownerOf } from "./pulls.ts";

/** A merge group that holds a gated pull request has its tests run again. */
export async function onMergeGroup(context: Context, branch: string): Promise<Task | null> {
  const queue = await branchesUnder(context.remote, QUEUE_PREFIX);
  const commit = queue.find(({ name }) => name === branch)?.commit;
  if (!commit) return null;
  const { base, pulls } = groupAt(commit, queue);

  let group: { number: number; head: string }[] = [];
  const gated = async () => (group = await gatedAmong(context, pulls)).length > 0;
  const why = "No pull request in this merge group is gated.";
  const subject = {
    thread: context.thread.number,
    commit,
    target: base,
    branch: readQueueBranch(branch)?.into ?? "",
  };
  return judgeCommit(context, subject, { gated, why }, async () => ({ base, group }));
}

/** A group holds every pull request ahead of it in the queue too. */
function groupAt(
  commit: string,
  queue: readonly { name: string; commit: string }[],
): { base: string; pulls: number[] } {
  const entry = readQueueBranch(queue.find((branch) => branch.commit === commit)?.name ?? "");
  if (!entry) return { base: commit, pulls: [] };
  const ahead = groupAt(
    entry.onto,
    queue.filter((branch) => branch.commit !== commit),
  );
  return { base: ahead.base, pulls: [...ahead.pulls, entry.pull] };
}

async function gatedAmong(context: Context, numbers: readonly number[]) {
  const { remote } = context;
  const gatesAll = (await readGating(remote)).pulls.gate === "all";
  const gated = [];
  for (const number of numbers) {
    const pull = await readPull(remote, number);
    const verdict = (await readMarks(remote, pull.head.commit)).get(VERDICT);
    const wasJudged = verdict !== undefined && verdict.state !== "unjudged";
    if (gatesAll || wasJudged || (await ownerOf(context, pull)))
      gated.push({ number, head: pull.head.commit });
  }
  return gated;
}
