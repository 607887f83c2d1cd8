import type { Task } from "../ledger/task.ts";
import type { Context } from "./context.ts";
import { readNodeMarker, threadOf } from "./names.ts";

/** A fact's `by` may also name a bot, the config, a campaign, or the "ghost" of a deleted account. */
export function isPerson(by: string | undefined): by is string {
  return by !== undefined && by !== "ghost" && /^[a-z\d][\w-]{0,38}$/i.test(by);
}

/** The login of the person who started a task or its epic, or else approved it. Null if no person did. */
export async function whoAsked(context: Context, task: Task): Promise<string | null> {
  if (isPerson(task.openedBy)) return task.openedBy;
  const epicId = readNodeMarker(task.step?.pack.issue.body)?.epic;
  const epic = epicId === undefined ? null : await context.ledger.load(epicId);
  const isPart = Object.values(epic?.epic?.issues ?? {}).some(({ number }) => number === threadOf(task.id));
  return [...(isPart ? [epic?.openedBy, epic?.approval?.by] : []), task.approval?.by].find(isPerson) ?? null;
}
