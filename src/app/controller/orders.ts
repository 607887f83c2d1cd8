import type { Fact } from "../../ledger/facts.ts";
import type { Task } from "../../ledger/task.ts";
import { OrchError, type Problem } from "../../protocol/problem.ts";
import { helpReply, problemText } from "../../report/replies.ts";
import { canWrite, type Comment, type Issue } from "../github/thread.ts";
import { reply, withKey } from "./comments.ts";
import { refuse } from "./label.ts";
import { readPolicy } from "./policy.ts";
import { canCancel, canRetry, happenedBefore, NO_TASK, objectionToApproval, wrongPhase } from "./rules.ts";
import type { Session } from "./session.ts";
import type { Order } from "./signal.ts";
import { causedBy, changedProposal, orStop, restart, startCoding, startPlanning } from "./start.ts";
import { issueHash } from "../../pipeline/requests.ts";
import { planView, showTask, statusText } from "./views.ts";

/** What to record, and what to tell the author if the order was not carried out. */
interface Ruling {
  facts?: Fact[];
  declined?: Problem;
}

interface Case {
  session: Session;
  order: Order;
  task: Task;
  issue: Issue;
  comments: readonly Comment[];
}

export async function onOrder(session: Session, order: Order): Promise<Task | null> {
  const { command, author, commentId } = order;
  const isWriter = await canWrite(session.remote, author);
  // Others get one answer of each kind, so that they cannot make Orch fill the thread.
  const key = isWriter ? `reply:${commentId}` : `${command.name}-for:${author}`;

  if (command.name === "help" || command.name === "unknown") {
    await reply(session, key, helpReply(command.name === "unknown" ? command.word : null));
    return null;
  }
  if (command.name !== "status" && !isWriter) {
    await refuse(session, author);
    return null;
  }
  const { task } = await session.latestTask();
  if (!task || command.name === "status") {
    await reply(session, key, task ? statusText(session, task) : problemText(NO_TASK));
    return task;
  }

  const comments = await session.thread.comments();
  const issue = await session.thread.issue();
  const cause = `comment:${commentId}`;
  const isDone = (it: Task) =>
    it.causes.includes(cause) || happenedBefore(order.writtenAt, it.openedAt - LABEL_LAG_MS);
  if (!issue || isDone(task) || withKey(session, comments, key).length > 0) return task;

  let ruling: Ruling = { declined: wrongPhase(command.name, task.phase) };
  const after = await session.record(task.id, task, async (current) => {
    ruling = isDone(current) ? {} : await rule({ session, order, task: current, issue, comments });
    return causedBy(cause, ruling.facts ?? []);
  });
  if (ruling.declined) {
    // The reply may point at a plan whose comment was edited or deleted.
    if (ruling.declined.code !== "wrong_phase" && !ruling.facts) await showTask(session, after);
    await reply(session, key, problemText(ruling.declined));
  }
  return after;
}

/** An order may be written just after the label, and before Orch has opened the task. */
const LABEL_LAG_MS = 60_000;

async function rule(it: Case): Promise<Ruling> {
  const { session, order, task, issue } = it;
  const { command } = order;
  const outOfTurn = { declined: wrongPhase(command.name, task.phase) };
  switch (command.name) {
    case "approve":
      return approve(it);
    case "cancel":
      return canCancel(task) ? { facts: [{ type: "task_cancelled", by: order.author }] } : outOfTurn;
    case "retry":
      return canRetry(task) ? { facts: await orStop(() => restart(session, task, issue)) } : outOfTurn;
    case "revise":
      return task.phase === "publishing" ? outOfTurn : revise(it, command.feedback);
    default:
      return {};
  }
}

async function revise({ session, task, issue }: Case, feedback: string): Promise<Ruling> {
  if (feedback === "") {
    const next = "Say what should change: `/orch revise <feedback>`.";
    return {
      declined: { code: "no_feedback", message: "There is no feedback to revise the plan with.", next },
    };
  }
  const asked = task.phase === "needs_answers" ? task.questions?.list : null;
  const entry = asked ? `Questions: ${asked.join(" ")}\nAnswers: ${feedback}` : feedback;
  return orDecline(async () => ({ facts: await startPlanning(session, task, issue, [entry]) }));
}

async function approve({ session, order, task, issue, comments }: Case): Promise<Ruling> {
  const { proposal } = task;
  if (task.phase !== "awaiting_approval" || !proposal) return { declined: wrongPhase("approve", task.phase) };
  if (task.step?.issueHash !== issueHash(issue)) {
    return { facts: [{ type: "issue_changed" }], declined: wrongPhase("approve", "outdated") };
  }
  const view = planView(session, task, proposal);
  const objection = objectionToApproval(order, withKey(session, comments, view.key)[0], view.body);
  if (objection) return { declined: objection };

  return orDecline(async () => {
    const policy = await readPolicy(session.remote);
    const changed = changedProposal(proposal, policy, issue);
    if (changed) {
      const message = "The config has changed the contract since this plan was posted.";
      const next = "Read the new revision of the plan, then comment `/orch approve` again.";
      return { facts: [changed], declined: { code: "contract_changed", message, next } };
    }
    const coding = await orStop(() => startCoding(session, task, proposal, { policy, issue }));
    return { facts: [{ type: "plan_approved", by: order.author, hash: proposal.hash }, ...coding] };
  });
}

/** A failure that Orch can explain leaves the task as it is, so that the order can be given again. */
async function orDecline(decide: () => Promise<Ruling>): Promise<Ruling> {
  try {
    return await decide();
  } catch (error) {
    if (!(error instanceof OrchError)) throw error;
    return { declined: { ...error.problem, next: `${error.problem.next} Then give the command again.` } };
  }
}
