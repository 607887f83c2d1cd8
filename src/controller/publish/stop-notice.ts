// A stop gets one new comment, since GitHub tells nobody of an edit.
import type { Task } from "../../ledger/task.ts";
import { stopComment, type Stop } from "../../report/stop.ts";
import type { Context } from "../context.ts";
import { peopleOnIssue, peopleOnPull, wasAskedOnPull } from "./audience.ts";
import { keyed, marker, showComments, withKey, type Look } from "./comments.ts";

/** The first release posted nothing at a stop, and only gave a comment such a heading. No later one does. */
const FIRST_RELEASE_STOP =
  /^.*\n### Orch(: | epic, version \d+: )(stopped|the gates still fail|the issue was edited)\n/;

/** The status comment carries this once the stop was told, so that a deleted notice does not come back. */
export function toldMark({ id }: Stop): string {
  return marker(`told:${id}`);
}

export function wasTold(context: Context, task: Task, stop: Stop, looks: readonly Look[]): boolean {
  const comments = looks.flatMap((look) => look.comments);
  const shown = ["status", "scoreboard"].flatMap((kind) => withKey(context, comments, `${kind}:${task.id}`));
  const isNew = context.written.has(stop.id);
  return shown.some(({ body }) => body.includes(toldMark(stop)) || (!isNew && FIRST_RELEASE_STOP.test(body)));
}

/** Posts the notice in the thread where the work was asked for. */
export async function tellOfStop(
  context: Context,
  task: Task,
  stop: Stop,
  { onIssue, onPull }: { onIssue: Look | null; onPull: Look | null },
): Promise<void> {
  const issueComments = onIssue?.comments ?? [];
  const inPull = onPull && (!onIssue || wasAskedOnPull(task, issueComments)) ? onPull : null;
  const people = await (inPull
    ? peopleOnPull(context, task, inPull.comments)
    : peopleOnIssue(context, task, issueComments));
  const comment = keyed(context, `stop:${stop.id}`, stopComment(stop, people), task.id);
  const place = inPull ?? onIssue;
  if (place) await showComments(context, place, [{ ...comment, about: stop.id }]);
}
