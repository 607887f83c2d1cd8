import type { Task } from "../../ledger/task.ts";
import { canWrite } from "../github/thread.ts";
import { refuse } from "./comments.ts";
import { RUN_LABEL } from "./names.ts";
import { canRetry, happenedBefore } from "./rules.ts";
import type { Session } from "./session.ts";
import { causedBy, orStop, restart, startPlanning } from "./start.ts";

/** Starts a task for an issue that a writer has labelled, or retries one that had stopped. */
export async function onLabel(session: Session): Promise<Task | null> {
  const { thread, remote } = session;
  const { task: latest, nextId } = await session.latestTask();
  const current = latest?.phase === "closed" ? null : latest;
  if (current && !canRetry(current)) return current;

  const issue = await thread.issue();
  if (!issue?.open || !issue.labels.some((label) => label.toLowerCase() === RUN_LABEL)) return current;
  const labelling = await thread.labelling(RUN_LABEL);
  if (!labelling) return current;
  const cause = `label:${labelling.id}`;
  const isNew = (task: Task | null) =>
    !task || !(task.causes.includes(cause) || happenedBefore(labelling.at, task.updatedAt));
  if (!isNew(latest)) return current;

  if (!(await canWrite(remote, labelling.actor))) {
    await refuse(session, labelling.actor);
    // While the label is on, a maintainer could not add it.
    await thread.removeLabel(RUN_LABEL);
    return current;
  }

  return session.record(current?.id ?? nextId, current, async (task) => {
    if (!task) {
      const planning = await orStop(() => startPlanning(session, null, issue));
      return [{ type: "task_opened", by: labelling.actor, cause }, ...planning];
    }
    return isNew(task) && canRetry(task)
      ? causedBy(cause, await orStop(() => restart(session, task, issue)))
      : [];
  });
}
