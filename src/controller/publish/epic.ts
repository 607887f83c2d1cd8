// Carries out what an epic's log calls for. Each act is one that the ledger lets happen once.
import {
  adopt,
  changeIssue,
  createIssue,
  listThreads,
  subIssuesOf,
  type Issue,
} from "../../github/issues.ts";
import { ledgerUrl } from "../../github/ledger-store.ts";
import type { ApprovedEpic, Epic } from "../../ledger/epic.ts";
import type { Fact } from "../../ledger/facts.ts";
import type { Task } from "../../ledger/task.ts";
import { finishedOf, requestAcceptance } from "../../pipeline/epic/requests.ts";
import { inOrder, isTask, parentOf } from "../../pipeline/epic/tree.ts";
import { isComplete } from "../../pipeline/epic/whole.ts";
import { issueHash } from "../../pipeline/requests.ts";
import { subIssue } from "../../report/epic.ts";
import { fit } from "../../report/fit.ts";
import { chosenIn, isFulfilled } from "../../state-machine/epic.ts";
import { readConfig } from "../config.ts";
import type { Context } from "../context.ts";
import { startTask } from "../decide/adapter.ts";
import { tipOf } from "../decide/base.ts";
import { nodeMarker, readNodeMarker, threadOf } from "../names.ts";
import { MAX_BODY_BYTES } from "./comments.ts";

/** Gives each node of the approved version its sub-issue. What an earlier try made is found by its marker. */
export async function writeSubIssues(context: Context, task: Task, epic: ApprovedEpic): Promise<Fact> {
  const { remote } = context;
  const { breakdown } = epic.approved;
  const root = threadOf(task.id);
  const listed = await listThreads(remote, {
    state: "all",
    since: new Date(task.openedAt - 60_000).toISOString(),
  });
  const made = new Map<string, Issue>();
  for (const issue of listed.filter(({ author, isPull }) => !isPull && author === remote.botLogin)) {
    const known = Object.entries(epic.issues).find(([, { number }]) => number === issue.number)?.[0];
    const marked = readNodeMarker(issue.body);
    const node = known ?? (marked?.epic === task.id && issue.open ? marked.node : null);
    if (node && (known || !made.has(node))) made.set(node, issue);
  }

  const finished = finishedOf(epic);
  const issues: Epic["issues"] = {};
  const children = new Map<number, Issue[]>();
  for (const node of inOrder(breakdown)) {
    const { title, body } = subIssue(breakdown, node, { epic: root, answers: epic.answers });
    const text = {
      title,
      body: fit(`${nodeMarker(task.id, node.id)}\n${body}`, MAX_BODY_BYTES, ledgerUrl(remote, task.id)),
    };
    const known = epic.issues[node.id];
    // An edit would void the approval of work that is under way.
    const isKept =
      finished.includes(node.id) ||
      (!isTask(breakdown, node.id) && isComplete(epic.progress.states[node.id]));
    if (known && isKept) {
      issues[node.id] = known;
      continue;
    }
    const issue = made.get(node.id) ?? (await createIssue(remote, text));
    if (!issue.open || issueHash(issue) !== issueHash(text))
      await changeIssue(remote, issue.number, { ...text, state: "open" });
    issues[node.id] = { number: issue.number, hash: issueHash(text) };

    const parent = issues[parentOf(node.id) ?? ""]?.number ?? root;
    if (!children.has(parent)) children.set(parent, await subIssuesOf(remote, parent));
    if (!children.get(parent)?.some(({ id }) => id === issue.id)) await adopt(remote, parent, issue.id);
  }

  for (const [node, issue] of made) {
    if (!issues[node] && issue.open)
      await changeIssue(remote, issue.number, { state: "closed", state_reason: "not_planned" });
  }
  return { type: "subissues_written", issues };
}

/** Opens the tasks and checks that were chosen and do not exist yet, and gives them. */
export async function openChosen(context: Context, task: Task, epic: ApprovedEpic): Promise<Task[]> {
  const by = `the campaign of issue ${threadOf(task.id)}`;
  const branch = task.step?.pack.branch ?? task.target?.branch;
  const target = branch ? { branch, direct: false } : null;
  const opened: (Task | null)[] = [];
  for (const { node, check } of chosenIn(epic)) {
    const id = check ?? epic.issues[node]?.number.toString();
    if (!id || !task.step || (await context.ledger.load(id))) continue;
    if (check) {
      const current = await readConfig(context.remote);
      const base = await tipOf(context.remote, task.step.pack.branch, current);
      const inputs = { ...base, config: current.text, issue: task.step.pack.issue, discussion: [] };
      const step = requestAcceptance(epic.approved.breakdown, node, inputs);
      opened.push(await context.open(id, [{ type: "task_opened", by, kind: "acceptance" }, step]));
    } else if ((await context.threadAt(threadOf(id)).issue())?.open) {
      opened.push(await startTask(context, id, { by, target }));
    }
  }
  return opened.filter((it) => it !== null);
}

/** Closes the issue of each parent whose criteria hold, and at last the epic's own. */
export async function closeAccepted(context: Context, task: Task, epic: ApprovedEpic): Promise<Task> {
  const accepted = Object.entries(epic.issues)
    .filter(([id]) => epic.progress.states[id] === "accepted" && !isTask(epic.approved.breakdown, id))
    .map(([, { number }]) => number);
  const fulfilled = isFulfilled(epic);
  for (const number of fulfilled ? [...accepted, threadOf(task.id)] : accepted) {
    if (!(await context.threadAt(number).issue())?.open) continue;
    await changeIssue(context.remote, number, { state: "closed", state_reason: "completed" });
  }
  return fulfilled ? context.record(task.id, task, () => [{ type: "task_closed", outcome: "done" }]) : task;
}
