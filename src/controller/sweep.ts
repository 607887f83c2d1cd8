import { failedRuns, newComments } from "../github/activity.ts";
import { branchesUnder } from "../github/git.ts";
import { listThreads } from "../github/issues.ts";
import type { Remote } from "../github/remote.ts";
import type { LedgerIndex } from "../ledger/open-tasks.ts";
import { openLedger, type Host } from "./context.ts";
import { handle, wake } from "./controller.ts";
import { waitingTasks } from "./decide/limits.ts";
import { TRIGGERS } from "./names.ts";
import { marker, replyKey } from "./publish/comments.ts";
import {
  commandEvent,
  QUEUE_PREFIX,
  queueEvent,
  runEvent,
  taskEvent,
  type GitHubEvent,
} from "./receive/events.ts";

/** As far back as GitHub keeps deliveries. */
const LONGEST_LOOK_BACK_MS = 3 * 86_400_000;
/** Longer than a lease, and than any difference between clocks. */
const OVERLAP_MS = 10 * 60_000;
const BUSY_PHASES = ["planning", "working", "publishing", "coordinating"];

/**
 * Handles again all that has happened since the last complete sweep began, and looks at every task that
 * waits for Orch. Handling is idempotent, so only what was missed has an effect. False means that an outage cut it short.
 */
export async function sweep(host: Host, remote: Remote, lastSweep: number | null): Promise<boolean> {
  const since = Math.max(host.clock.now() - LONGEST_LOOK_BACK_MS, (lastSweep ?? 0) - OVERLAP_MS);
  const ledger = openLedger(host, remote);
  const events = [
    ...taskEvents(await ledger.index(), since),
    ...(await threadEvents(remote, since)),
    ...(await commandEvents(remote, since)),
    ...(await failedRuns(remote, since)).map(runEvent).filter((event) => event?.kind === "ci_failed"),
    ...(await branchesUnder(remote, QUEUE_PREFIX)).map(({ name }) => queueEvent(name)),
  ];
  let complete = true;
  for (const event of new Map(events.map((it) => [JSON.stringify(it), it])).values()) {
    if (event && (await handle(host, remote, event)) === "interrupted") complete = false;
  }
  await wake(host, remote, waitingTasks(await ledger.index()));
  return complete;
}

function taskEvents({ open }: LedgerIndex, since: number): (GitHubEvent | null)[] {
  return Object.entries(open)
    .filter(
      ([, { phase, at, waiting }]) => Date.parse(at) >= since || (BUSY_PHASES.includes(phase) && !waiting),
    )
    .map(([task]) => taskEvent(task));
}

async function threadEvents(remote: Remote, since: number): Promise<GitHubEvent[]> {
  const threads = await listThreads(remote, {
    state: "all",
    since: new Date(since).toISOString(),
    direction: "asc",
  });
  return threads.flatMap(({ number: thread, open, isPull, author, labels }) => {
    const own = author === remote.botLogin;
    const due = {
      pull: isPull && (open || own),
      reviewed: isPull && open && own,
      changed: labels.some((label) => label.startsWith("orch:")),
      labelled: !isPull && open && labels.some((label) => TRIGGERS.includes(label.toLowerCase())),
    };
    return (["pull", "reviewed", "changed", "labelled"] as const)
      .filter((kind) => due[kind])
      .map((kind) => ({ kind, thread }));
  });
}

async function commandEvents(remote: Remote, since: number): Promise<(GitHubEvent | null)[]> {
  const comments = await newComments(remote, since);
  const replies = new Set(
    comments.flatMap(({ comment }) =>
      comment.user?.login === remote.botLogin ? (comment.body?.split("\n", 1) ?? []) : [],
    ),
  );
  return comments
    .filter(({ comment }) => !replies.has(marker(replyKey(comment.id))))
    .map(({ comment, thread, onPull }) => commandEvent(comment, thread, onPull));
}
