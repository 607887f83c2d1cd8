import { CONFIG_PATH } from "../config/schema.ts";
import type { Task } from "../ledger/task.ts";
import type { Attempt } from "../protocol/result.ts";
import { attemptName, causesOfFailure, costLine, planNumber } from "./gates.ts";
import { blocks, code, link, table, text } from "./markdown.ts";
import { problemText } from "./replies.ts";
import { AFTER_DRAFT, AFTER_EDIT, whyStopped } from "./stop.ts";

export function statusComment(task: Task): string {
  const [title, detail] = situation(task);
  const hasAttempts = task.attempts.length > 0;
  const footer = [
    task.calls.length > 0 && `Cost so far: ${costLine(task.calls)}`,
    task.step?.run && link("Worker log", task.step.run.url),
    hasAttempts ? "`/orch explain` gives the details" : "Orch keeps this comment up to date",
  ];
  return blocks(
    `### ${title}`,
    detail,
    hasAttempts && table(["Attempt", "Result"], task.attempts.map(attemptRow)),
    `<sub>${footer.filter(Boolean).join(" · ")}</sub>`,
  );
}

function attemptRow(attempt: Attempt): string[] {
  const [cause] = causesOfFailure(attempt.gates);
  return [attemptName(attempt), cause ? `✗ ${text(cause.reason)}` : "✓ No gate failed."];
}

function situation(task: Task): [title: string, detail: string] {
  const plan = planNumber(task.proposal ?? { revision: 0 });
  const by = task.approval?.by ?? "";
  const approved = `${by === CONFIG_PATH ? "The config" : code(by)} approved plan ${plan}.`;
  const decide = "then comment `/orch approve` or `/orch revise <feedback>`.";
  if (task.waiting) return ["Orch is waiting for its turn", problemText(task.waiting)];
  switch (task.phase) {
    case "planning":
      return [
        "Orch is planning",
        task.proposal
          ? `A new plan is on its way. Plan ${plan} no longer counts, and nor does any approval of it.`
          : "It is reading the issue and the code. A plan will follow.",
      ];
    case "needs_answers":
      return [
        "Orch is waiting for answers",
        "The issue does not say enough for a plan. The questions are below.",
      ];
    case "awaiting_approval":
      return [
        "Orch is waiting for approval",
        task.epic
          ? `Read the latest preview below, ${decide}`
          : `Read plan ${plan} below, ${decide}${plan > 1 ? " Earlier plans no longer count, and nor does any approval of them." : ""}`,
      ];
    case "working":
      return [
        "Orch is working",
        `${approved} Orch is writing the patch and running the gates. To stop it, comment \`/orch cancel\`.`,
      ];
    case "paused":
      return ["Orch has paused", "The recipe is waiting for a person. Comment `/orch resume` to go on."];
    case "coordinating":
      return ["This epic is approved", "The scoreboard below shows how its parts stand."];
    case "publishing":
      return ["Orch is publishing", `${approved} The gates have judged the patch, and Orch is pushing it.`];
    case "in_review":
      return inReview(task);
    case "outdated":
      return ["The issue was edited", AFTER_EDIT];
    case "stopped":
      return ["Orch has stopped", whyStopped(task)];
    case "cancelled":
      return [
        "This task was cancelled",
        `${code(task.cancelledBy ?? "")} cancelled this. Comment \`/orch retry\` for a new plan.`,
      ];
    case "closed":
      return closed(task);
  }
}

function closed({ outcome, step, approvedWork, pull, commits, target }: Task): [string, string] {
  const afresh = "To start afresh, add the label `orch:run` to an open issue.";
  const lost = pull && approvedWork && (!step?.finished || commits.at(-1)?.commit !== pull.commit);
  const undelivered = lost && `The change that was under way was not delivered. ${afresh}`;
  if (outcome === "done")
    return ["This task is done", "Every part is merged, and the criteria hold on the merged code."];
  if (outcome === "applied") return ["This task is done", "Orch has added its commit to this pull request."];
  if (target?.direct)
    return ["This task is closed", "The pull request ended before Orch could add its commit."];
  if (outcome === "merged") return ["This task is done", blocks("The pull request was merged.", undelivered)];
  const what = outcome === "rejected" ? "pull request" : "issue";
  return ["This task is closed", blocks(`The ${what} was closed.`, undelivered || afresh)];
}

function inReview({ pull }: Task): [string, string] {
  const conflict =
    pull?.conflicts &&
    "The base branch has moved, and now conflicts with the patch. Comment `/orch update` to have Orch merge it in and run the gates again.";
  return pull?.passed
    ? ["The pull request is ready for review", blocks(`#${pull.number} passed every gate.`, conflict)]
    : [
        "The pull request still fails a gate",
        blocks(`#${pull?.number} is not ready to merge. ${AFTER_DRAFT}`, conflict),
      ];
}
