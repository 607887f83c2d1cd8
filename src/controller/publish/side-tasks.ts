// What checks, questions and dry runs report.
import { parseConfig } from "../../config/parse.ts";
import type { Fact } from "../../ledger/facts.ts";
import type { Step, Task } from "../../ledger/task.ts";
import { propose } from "../../pipeline/requests.ts";
import type { Problem } from "../../protocol/problem.ts";
import type { StepResult } from "../../protocol/result.ts";
import { addressed, blocks } from "../../report/markdown.ts";
import { planComment, questionsComment } from "../../report/plan.ts";
import { answerReply, problemText } from "../../report/replies.ts";
import { tooLarge } from "../../state-machine/problems.ts";
import type { Context } from "../context.ts";
import { resultOf } from "../receive/worker-result.ts";
import { isPerson } from "../who-asked.ts";
import { reportFault, reportJudgement, reportPending } from "./checks.ts";
import { reply } from "./comments.ts";

export async function showWaiting(context: Context, task: Task, limit: Problem): Promise<void> {
  await (task.kind === "check" ? reportPending(context, task) : tell(context, task, problemText(limit)));
}

/** Says how a side task ended, and closes it. */
export async function reportEnding(context: Context, task: Task, step: Step): Promise<Fact> {
  const people = [task.openedBy].filter(isPerson);
  const fault = (problem: Problem) =>
    task.kind === "check"
      ? reportFault(context, task, problem)
      : tell(context, task, faultText(problem, people));
  if (task.problem) await fault(task.problem);
  // The scoreboard of its epic shows what an acceptance found.
  else if (task.kind !== "acceptance") {
    const result = await resultOf(context, task.id, step);
    await (task.kind === "check"
      ? reportJudgement(context, task, result)
      : tell(context, task, answerOf(result, step, people)));
  }
  return { type: "task_closed", outcome: "done" };
}

/** A side task has one comment, which says that it waits and later holds its answer. */
function tell(context: Context, task: Task, markdown: string): Promise<void> {
  // Posted comments hold this key, so it stays as it is.
  return reply(context, `errand:${task.id}`, markdown, context.threadOf(task));
}

function faultText({ next, ...problem }: Problem, people: readonly string[]): string {
  const advice = next
    .replace("/orch retry anyway", "/orch plan anyway")
    .replace(
      /comment `\/orch retry`/i,
      (words) => `${words.startsWith("C") ? "Give" : "give"} the command again`,
    );
  return blocks(
    addressed(people, "Orch could not carry out your command."),
    problemText({ ...problem, next: advice }),
  );
}

function answerOf(
  { outcome, calls }: StepResult,
  { pack, issueHash: hash }: Step,
  people: readonly string[],
): string {
  switch (outcome.kind) {
    case "answer":
      return answerReply(outcome.text, calls);
    case "questions":
      return questionsComment(
        outcome.questions,
        people,
        "Add the answers to the issue, and comment `/orch plan` again.",
      );
    case "too_large":
      return problemText(tooLarge(outcome.why, "github"));
    case "plan": {
      const proposal = { ...propose(outcome, parseConfig(pack.config), hash), revision: 0 };
      return planComment(proposal, {
        issue: pack.issue,
        branch: pack.branch,
        recipe: null,
        approval: "dry_run",
      });
    }
    default:
      throw new Error(`A side task cannot report the outcome ${outcome.kind}.`);
  }
}
