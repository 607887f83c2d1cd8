import type { LedgerEvent } from "../ledger/chain.ts";
import { fold } from "../ledger/fold.ts";
import type { Proposal, Task } from "../ledger/task.ts";
import { isFailure } from "../protocol/gate.ts";
import type { Attempt } from "../protocol/result.ts";
import { Role } from "../protocol/usage.ts";
import { challengeText } from "./evidence.ts";
import {
  attemptName,
  confidenceSum,
  costLine,
  failedGates,
  findingsList,
  gatesTable,
  scorecardTable,
  testEvidence,
} from "./gates.ts";
import { blocks, bullets, code, count, folded, section, text } from "./markdown.ts";
import { planDetail, planHeading, questionList } from "./plan.ts";
import { planSetting, runSummary, statusOf, timeOf, titleOf } from "./run.ts";

const MOST_FINDINGS = 10;

const DECISIONS: Record<Attempt["decision"], string> = {
  complete: "passed the gates",
  revise: "went back to the coder",
  fail: "failed",
};

/** One version of the plan, with what led to it and what became of it. */
interface Revision {
  proposal: Proposal;
  /** The task as it stood when this was proposed. */
  task: Task;
  feedback: readonly string[];
  approval: { by: string; at: string } | null;
}

/** The fold keeps only the current plan, so the earlier ones are gathered on the way. */
function historyOf(events: readonly LedgerEvent[]): { task: Task; revisions: Revision[] } {
  const revisions: Revision[] = [];
  let task: Task | null = null;
  let feedbackSeen = 0;
  for (const event of events) {
    task = fold([event], task);
    const current = revisions.at(-1);
    if (task?.proposal && task.proposal.revision !== current?.proposal.revision) {
      revisions.push({
        proposal: task.proposal,
        task,
        feedback: task.feedback.slice(feedbackSeen),
        approval: null,
      });
      feedbackSeen = task.feedback.length;
    } else if (current && event.fact.type === "plan_approved") {
      current.approval = { by: event.fact.by, at: event.at };
    }
  }
  if (!task) throw new Error("There are no events to explain.");
  return { task, revisions };
}

export function explainJson(events: readonly LedgerEvent[]) {
  const { task, revisions } = historyOf(events);
  return {
    ...runSummary(task),
    brief: task.proposal?.plan.brief ?? null,
    questions: task.phase === "needs_answers" ? (task.questions?.list ?? []) : [],
    plans: revisions.map(({ proposal: { revision, hash, plan, contract }, feedback, approval }) => ({
      revision,
      hash,
      feedback,
      plan,
      contract,
      approval,
    })),
    attempts: task.attempts,
    follow_ups: task.followUps.map(({ by, source, text }) => ({ by, source, text })),
    waivers: waiversIn(events).map(({ by, gate, commit, reason }) => ({ by, gate, commit, reason })),
    calls: task.calls,
  };
}

/** A task's whole story. The outcome comes first, so that it survives when a long story is cut. */
export function explainMarkdown(events: readonly LedgerEvent[]): string {
  const { task, revisions } = historyOf(events);
  return blocks(
    `## Run ${code(task.id)}: ${text(titleOf(task))}`,
    overview(task),
    task.phase === "needs_answers" && section("Questions", questionList(task.questions?.list ?? [])),
    ...revisions.flatMap((revision) => [
      revisionStory(revision),
      ...task.attempts.filter((attempt) => attempt.revision === revision.proposal.revision).map(attemptStory),
    ]),
    // A side task, such as a check of someone's pull request, has attempts and no plan.
    ...(revisions.length === 0 ? task.attempts.map(attemptStory) : []),
    section("Follow-ups", bullets(task.followUps.map((it) => `${code(it.by)} asked: ${text(it.text)}`))),
    section(
      "Waivers",
      bullets(
        waiversIn(events).map(
          ({ by, gate, commit, reason }) =>
            `${code(by)} waived ${code(gate)} on ${code(commit.slice(0, 12))}: ${text(reason)}`,
        ),
      ),
    ),
    section("Cost by role", costByRole(task)),
    `<sub>Ledger head: ${code(task.head)}, after ${count(task.length, "event")}</sub>`,
  );
}

function waiversIn(events: readonly LedgerEvent[]) {
  return events.flatMap(({ fact }) => (fact.type === "gate_waived" ? [fact] : []));
}

function overview(task: Task): string {
  const { problem, pull, attempts } = task;
  const last = attempts.at(-1);
  const lines = [
    `**Status:** ${text(statusOf(task).replaceAll("_", " "))}${pull ? `, pull request #${pull.number}` : ""}`,
    problem && `**Why:** ${text(problem.message)} ${text(problem.next)}`,
    last && `**Attempts:** ${attempts.length}, and the last one ${DECISIONS[last.decision]}`,
    `**Cost:** ${costLine(task.calls)}`,
    `**Time:** ${timeOf(task.openedAt)} to ${timeOf(task.updatedAt)}`,
  ];
  return bullets(lines.filter((line) => typeof line === "string"));
}

function revisionStory({ proposal, task, feedback, approval }: Revision): string {
  const hash = `Its hash is ${code(proposal.hash.slice(0, 12))}.`;
  return blocks(
    planHeading(proposal),
    folded("The plan in full", planDetail(proposal, planSetting(task))),
    section("In answer to", bullets(feedback.map(text))),
    approval
      ? `**Approved** by ${code(approval.by)} at ${timeOf(approval.at)}. ${hash}`
      : `**Not approved.** ${hash}`,
  );
}

function attemptStory(attempt: Attempt): string {
  const { gates, tests, confidence, scorecard } = attempt;
  const findings = gates.filter(isFailure).flatMap((gate) => gate.findings.slice(0, MOST_FINDINGS));
  return blocks(
    `### Attempt ${attemptName(attempt)}: ${DECISIONS[attempt.decision]}`,
    section("What failed", findingsList(findings) || failedGates(gates)),
    folded("Every gate", gatesTable(gates)),
    tests && section("Tests", testEvidence(tests)),
    folded("Challenges", blocks(...(attempt.challenges ?? []).map(challengeText))),
    scorecard && folded("Review, a model's opinion", scorecardTable(scorecard)),
    confidence && folded("Confidence", confidenceSum(confidence)),
  );
}

function costByRole({ calls }: Task): string {
  return bullets(
    Role.options.flatMap((role) => {
      const own = calls.filter((call) => call.role === role);
      const models = [...new Set(own.map(({ model }) => code(model)))].join(", ");
      return own.length > 0 ? `${role} (${models}): ${costLine(own)}` : [];
    }),
  );
}
