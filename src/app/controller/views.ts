import type { Proposal, Task } from "../../ledger/task.ts";
import { planComment, questionsComment } from "../../report/plan.ts";
import { statusComment } from "../../report/status.ts";
import { ledgerUrl } from "../github/ledger-store.ts";
import { keyed, upsert, type KeyedComment } from "./comments.ts";
import { RUN_LABEL, STATE_LABELS } from "./names.ts";
import type { Session } from "./session.ts";

export function planView(session: Session, task: Task, proposal: Proposal): KeyedComment {
  return keyed(session, `plan:${task.id}:${proposal.revision}`, planComment(proposal), task.id);
}

export function statusText(session: Session, task: Task): string {
  return statusComment(task, ledgerUrl(session.remote, task.id));
}

function viewsOf(session: Session, task: Task): KeyedComment[] {
  const { id, phase, proposal, questions } = task;
  const views = [keyed(session, `status:${id}`, statusText(session, task), id)];
  if (phase === "awaiting_approval" && proposal) views.push(planView(session, task, proposal));
  if (phase === "needs_answers" && questions) {
    views.push(keyed(session, `questions:${questions.event}`, questionsComment(questions.list), id));
  }
  return views;
}

/** Brings the issue's comments and labels in line with the task. Safe to repeat. */
export async function showTask(session: Session, task: Task): Promise<void> {
  const { thread } = session;
  const issue = await thread.issue();
  if (!issue) return;

  const comments = await thread.comments();
  for (const view of viewsOf(session, task)) await upsert(session, comments, view);

  const wanted = STATE_LABELS[task.phase];
  const labels = wanted && !issue.labels.includes(wanted) ? await thread.addLabel(wanted) : issue.labels;
  // A closed task gives up the trigger label, so that it can be added again.
  const ours = [
    ...Object.values(STATE_LABELS),
    task.phase === "closed" && session.written.has(task.head) && RUN_LABEL,
  ];
  for (const label of labels) {
    if (label !== wanted && ours.includes(label)) await thread.removeLabel(label);
  }
}
