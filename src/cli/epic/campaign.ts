// Carries out what the state machine chooses in a local epic. Each task is an ordinary local run.
import type { Progress } from "../../ledger/epic.ts";
import { chargeOf } from "../../ledger/open-tasks.ts";
import type { Task } from "../../ledger/task.ts";
import { requestAcceptance } from "../../pipeline/epic/requests.ts";
import { nodeOf } from "../../pipeline/epic/tree.ts";
import { issueHash } from "../../pipeline/requests.ts";
import type { Breakdown, EpicNode } from "../../protocol/epic.ts";
import { OrchError, type Problem } from "../../protocol/problem.ts";
import { subIssue } from "../../report/epic.ts";
import { statusOf } from "../../report/run.ts";
import { chosenIn, isFulfilled } from "../../state-machine/epic.ts";
import { localId, localNumber } from "../audit/runs.ts";
import { waitsForPerson } from "../local/consult.ts";
import type { LocalContext } from "../local/context.ts";
import { LocalTask, stepOf } from "../local/local-task.ts";
import { openRun, takeUp } from "../local/run.ts";
import { branchHead, epicOf, moveBranch } from "./local-epic.ts";

export async function runCampaign(
  context: LocalContext,
  epic: LocalTask,
  breakdown: Breakdown,
  scope: string | null,
): Promise<void> {
  await epic.send({ kind: "work", scope });
  await observe(context, epic, progressOf(epic));
  for (let [next] = chosenIn(epicOf(epic.task)); next; [next] = chosenIn(epicOf(epic.task))) {
    context.interruption.throwIfAborted();
    const node = nodeOf(breakdown, next.node);
    if (next.check) await checkParent(context, epic, breakdown, next.node, next.check);
    else if (node) await makeTask(context, epic, breakdown, node);
    else throw new Error(`The epic has no part ${next.node}.`);
  }
  if (isFulfilled(epicOf(epic.task))) await epic.record({ type: "task_closed", outcome: "done" });
}

function progressOf({ task }: LocalTask): Progress {
  return structuredClone(epicOf(task).progress);
}

function observe({ config }: LocalContext, epic: LocalTask, seen: Progress): Promise<void> {
  return epic.send({ kind: "epic_observed", seen: { ...seen, files: {} }, config });
}

async function makeTask(
  context: LocalContext,
  epic: LocalTask,
  breakdown: Breakdown,
  node: EpicNode,
): Promise<void> {
  context.onProgress(`Task ${node.id}: ${node.title}`);
  const run = await runOf(context, epic, breakdown, node);
  const { id, phase, offer, problem } = run.task;
  const seen = progressOf(epic);
  seen.spend[id] = chargeOf(run.task);
  const passed = phase === "in_review" && offer?.passed;
  if (!passed && (waitsForPerson(run.task) || context.interruption.aborted)) {
    return epic.send({ kind: "campaign_held", status: "paused", problem: waitingFor(node, run.task), seen });
  }

  if (passed) await moveBranch(context, epic.task, offer);
  seen.states[node.id] = passed ? "merged" : "failed";
  await observe(context, epic, seen);
  if (passed) await run.record({ type: "task_closed", outcome: "merged" });
  else context.onProgress(`${node.id} failed. ${problem?.message ?? ""} See \`orch explain ${id}\`.`);
}

/** Goes on with the task's earlier run while that still fits the task and the branch. Otherwise starts one. */
async function runOf(
  context: LocalContext,
  epic: LocalTask,
  breakdown: Breakdown,
  node: EpicNode,
): Promise<LocalTask> {
  const { answers, issues } = epicOf(epic.task);
  const issue = subIssue(breakdown, node, { epic: null, answers });
  const hash = issueHash(issue);
  const base = await branchHead(context, epic.task);
  const known = issues[node.id];
  const earlier = known?.hash === hash ? await context.ledger.load(localId(known.number)) : null;
  const offer = earlier?.phase === "in_review" ? earlier.offer : null;
  if (earlier && offer?.passed && (base === offer.base || base === offer.commit))
    return new LocalTask(context, earlier);

  const fits = earlier && earlier.phase !== "closed" && stepOf(earlier).pack.base === base;
  const task = fits ? earlier : await openRun(context, { issue, base }, null);
  const run = new LocalTask(context, task, { epicPart: { node, siblings: [] } });
  // A task's run stands in for its sub-issue.
  const link = { [node.id]: { number: localNumber(task.id), hash } };
  await (fits
    ? takeUp(context, run)
    : epic.record({ type: "subissues_written", issues: { ...issues, ...link } }));
  await run.drive();
  return run;
}

async function checkParent(
  context: LocalContext,
  epic: LocalTask,
  breakdown: Breakdown,
  node: string,
  id: string,
): Promise<void> {
  const { issue } = stepOf(epic.task).pack;
  const inputs = { base: await branchHead(context, epic.task), issue, config: context.text, discussion: [] };
  const opened = await context.ledger.append(id, null, [
    { type: "task_opened", by: context.user, kind: "acceptance" },
    requestAcceptance(breakdown, node, inputs),
  ]);
  if (!opened)
    throw new OrchError("run_taken", `Another orch process is checking ${node}.`, "Wait for it to end.");
  const check = new LocalTask(context, opened.task);
  await check.runSteps();
  const { acceptance, problem } = check.task;
  await check.record({ type: "task_closed", outcome: "done" });

  const seen = progressOf(epic);
  seen.spend[id] = chargeOf(check.task);
  if (!acceptance) return epic.send({ kind: "campaign_held", status: "stopped", problem, seen });
  seen.states[node] = acceptance.met ? "accepted" : "unmet";
  seen.acceptances[node] = acceptance;
  return observe(context, epic, seen);
}

function waitingFor(node: EpicNode, child: Task): Problem {
  const resume = `orch run --resume ${child.id}`;
  const ways: Record<string, string> = {
    awaiting_approval: `Approve its plan with \`${resume} --yes\`, then run \`orch work\` again.`,
    needs_answers: `Answer with \`${resume} --revise "…"\`, then run \`orch work\` again.`,
  };
  return {
    code: "task_waiting",
    message: `The task ${node.id} is not finished: ${statusOf(child).replaceAll("_", " ")}.`,
    next: ways[child.phase] ?? "`orch work` goes on with it.",
  };
}
