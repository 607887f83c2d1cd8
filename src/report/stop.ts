// The comment that tells a person that Orch cannot go on without them.
import type { Task } from "../ledger/task.ts";
import { hashOf } from "../protocol/hash.ts";
import { isCoding } from "../protocol/pack.ts";
import type { Problem } from "../protocol/problem.ts";
import type { Attempt } from "../protocol/result.ts";
import { failedGates, findingsList } from "./gates.ts";
import { addressed, blocks, section } from "./markdown.ts";
import { problemText } from "./replies.ts";

const MOST_FINDINGS = 10;

export const AFTER_DRAFT =
  "Comment `/orch retry` to go on from the last attempt, or `/orch revise <feedback>` to say what must change.";
export const AFTER_EDIT =
  "That cancels the plan and any approval of it, so no work goes on. Comment `/orch retry` for a plan of the new text.";

export interface Stop {
  /** The same for as long as this stop lasts. Unless a campaign stopped, it is the hash of an event. */
  id: string;
  /** Goes on from a mention, in lower case. */
  lead: string;
  detail: string;
}

export function stopOf(task: Task): Stop | null {
  const { phase, head, pull, epic, step, attempts } = task;
  if (phase === "stopped") return { id: head, lead: "this task has stopped.", detail: whyStopped(task) };
  // With its pull request open and nothing under way, the edit has interrupted nothing.
  if (phase === "outdated" && !(pull && step?.finished)) {
    return { id: head, lead: "the issue was edited.", detail: AFTER_EDIT };
  }
  if (phase === "in_review" && pull && !pull.passed) {
    return {
      id: pull.ledgerHead,
      lead: `#${pull.number} is not ready to merge, because its patch still fails a gate.`,
      detail: blocks(
        section("What failed", failedGates(attempts.at(-1)?.gates ?? [])),
        `**Next:** ${AFTER_DRAFT}`,
      ),
    };
  }
  if (phase === "coordinating" && epic?.campaign.status === "stopped" && epic.campaign.stop) {
    const { stop } = epic.campaign;
    return {
      id: hashOf([stop, epic.progress.cycles]),
      lead: "the work on this epic has stopped.",
      detail: problemText(stop),
    };
  }
  return null;
}

export function stopComment({ lead, detail }: Stop, people: readonly string[]): string {
  return blocks(addressed(people, lead), detail);
}

export function whyStopped(task: Task): string {
  const { problem } = task;
  if (!problem) return "";
  // With no pull request, there is no check run to show these.
  const findings = (attemptOfLastStep(task)?.gates ?? [])
    .flatMap((gate) => gate.findings)
    .filter(({ level, message }) => level === "failure" && !problem.message.includes(message));
  return problemText(
    withWayOn(problem),
    section("What failed", findingsList(findings.slice(0, MOST_FINDINGS))),
  );
}

function attemptOfLastStep({ step, attempts }: Task): Attempt | undefined {
  const pack = step?.pack;
  if (!pack || !isCoding(pack)) return undefined;
  return attempts.findLast(
    ({ revision, sequence }) => revision === pack.revision && sequence >= pack.sequence,
  );
}

/** The pipeline words its advice for any front end, so it names no command. */
function withWayOn(problem: Problem): Problem {
  if (problem.next.includes("/orch ")) return problem;
  return {
    ...problem,
    next: `${problem.next} To go on, comment \`/orch retry\` or \`/orch revise <feedback>\`.`,
  };
}
