// The comments and labels that show a task.
import { CONFIG_PATH } from "../../config/schema.ts";
import type { Comment } from "../../github/thread.ts";
import { approvedEpic, type ApprovedEpic } from "../../ledger/epic.ts";
import type { Task } from "../../ledger/task.ts";
import { spentOnEpic } from "../../pipeline/epic/whole.ts";
import { previewComment, questionnaireComment, scoreboardComment } from "../../report/epic.ts";
import { plainLine } from "../../report/markdown.ts";
import { planComment, questionsComment, shownHash } from "../../report/plan.ts";
import { decisionComment, pauseComment } from "../../report/replies.ts";
import { planSetting } from "../../report/run.ts";
import { statusComment } from "../../report/status.ts";
import { stopOf } from "../../report/stop.ts";
import type { Context } from "../context.ts";
import { STATE_LABELS, STATUS_LABEL_PREFIX, TRIGGERS } from "../names.ts";
import { peopleOnIssue } from "./audience.ts";
import { keyed, lookAt, marker, showComments, type KeyedComment } from "./comments.ts";
import { tellOfStop, toldMark, wasTold } from "./stop-notice.ts";

const MAX_LABEL = 50;
const MAX_DECISION_COMMENTS = 20;

/** The comment that shows what is to be approved: an epic's preview, or a plan. `comments` are the issue's. */
export async function offerView(
  context: Context,
  task: Task,
  comments: readonly Comment[],
): Promise<KeyedComment | null> {
  const { id, step, epic, proposal } = task;
  const approval = task.approval?.by === CONFIG_PATH ? "automatic" : "needed";
  const people = approval === "needed" ? await peopleOnIssue(context, task, comments) : [];
  if (epic?.offer) {
    const { event, breakdown, hash } = epic.offer;
    const { finished = [], why = null } = step?.pack.kind === "split" ? step.pack : {};
    const version = (epic.approved?.version ?? 0) + 1;
    const markdown = previewComment(breakdown, { version, hash, finished, why }, people);
    return { ...keyed(context, `preview:${event}`, markdown, id), about: event };
  }
  if (!proposal || !step) return null;
  const markdown = planComment(proposal, { ...planSetting(task), approval }, people);
  const about = shownHash(proposal.hash);
  // The hash at the foot is lost when a long plan is cut.
  const comment = keyed(
    context,
    `plan:${id}:${proposal.revision}`,
    `${marker(`hash ${about}`)}\n${markdown}`,
    id,
  );
  return { ...comment, about };
}

/** The comment that asks for what the task waits for, or that shows a plan which waits for nobody. */
async function requestOf(
  context: Context,
  task: Task,
  comments: readonly Comment[],
): Promise<KeyedComment | null> {
  const { id, phase, questions, pausedFor, epic } = task;
  const people = () => peopleOnIssue(context, task, comments);
  const once = (kind: string, event: string, markdown: string) => ({
    ...keyed(context, `${kind}:${event}`, markdown, id),
    about: event,
  });
  if (phase === "needs_answers" && epic?.questionnaire) {
    const { event, questions: list } = epic.questionnaire;
    return once("questions", event, questionnaireComment(list, await people()));
  }
  if (phase === "needs_answers" && questions) {
    return once("questions", questions.event, questionsComment(questions.list, await people()));
  }
  if (phase === "paused" && pausedFor)
    return once("wait", pausedFor.event, pauseComment(pausedFor.goal, await people()));
  return phase === "awaiting_approval" || task.approval?.by === CONFIG_PATH
    ? offerView(context, task, comments)
    : null;
}

/** The issue's comments, besides the status and a stop. */
async function noticesOf(
  context: Context,
  task: Task,
  comments: readonly Comment[],
): Promise<KeyedComment[]> {
  const { id, effects } = task;
  const decisions = effects
    .filter((effect) => effect.kind === "log_decision")
    .slice(0, MAX_DECISION_COMMENTS)
    .map(({ key, text }) => keyed(context, `decision:${key}`, decisionComment(text), id));
  const approved = approvedEpic(task);
  return [
    ...decisions,
    await requestOf(context, task, comments),
    approved && keyed(context, `scoreboard:${id}`, scoreboardOf(task, approved), id),
  ].filter((comment) => comment !== null);
}

function scoreboardOf(task: Task, { approved, campaign, progress, issues }: ApprovedEpic): string {
  return scoreboardComment({
    ...progress,
    ...approved,
    issues: Object.fromEntries(Object.entries(issues).map(([node, { number }]) => [node, number])),
    campaign: campaign.status,
    stop: campaign.stop,
    spentUsd: spentOnEpic(task, progress),
  });
}

/** Brings the comments and labels in line with the task. Safe to repeat. */
export async function showTask(context: Context, task: Task, { statusOnly = false } = {}): Promise<void> {
  const { id, pull, followUps } = task;
  const thread = context.threadOf(task);
  const issue = await thread.issue();
  const stop = stopOf(task);
  // Whoever asked for a follow-up is reading the pull request.
  const isFollowed = followUps.length > 0;
  const readsPull = pull && pull.number !== thread.number && (isFollowed || stop);
  const onIssue = issue && (await lookAt(context, thread));
  const onPull = readsPull ? await lookAt(context, context.threadAt(pull.number)) : null;

  const isDue =
    stop &&
    !wasTold(
      context,
      task,
      stop,
      [onIssue, onPull].filter((look) => look !== null),
    );
  if (isDue && !statusOnly) await tellOfStop(context, task, stop, { onIssue, onPull });
  const mark = stop && !(isDue && statusOnly) ? `${toldMark(stop)}\n` : "";
  const status = keyed(context, `status:${id}`, mark + statusComment(task), id);
  if (issue && onIssue) {
    const notices = statusOnly ? [] : await noticesOf(context, task, onIssue.comments);
    await showComments(context, onIssue, [status, ...notices]);
    await showLabels(context, task, issue.labels);
  }
  if (onPull && isFollowed) await showComments(context, onPull, [status]);
}

async function showLabels(context: Context, task: Task, present: readonly string[]): Promise<void> {
  const thread = context.threadOf(task);
  const status = task.effects.findLast((effect) => effect.kind === "set_status")?.status;
  const wanted = [STATE_LABELS[task.phase], status && plainLine(STATUS_LABEL_PREFIX + status, MAX_LABEL)];
  let labels = present;
  for (const label of wanted) {
    if (label && !labels.includes(label)) labels = await thread.addLabel(label);
  }
  // A task that has just closed gives up the trigger label, so that it can be added again.
  const justClosed = task.phase === "closed" && context.written.has(task.head);
  const ours = [...Object.values(STATE_LABELS), ...(justClosed ? TRIGGERS : [])];
  for (const label of labels) {
    const isOurs = ours.includes(label) || label.startsWith(STATUS_LABEL_PREFIX);
    if (isOurs && !wanted.includes(label)) await thread.removeLabel(label);
  }
}
