// `orch plan --epic`.
import type { Task } from "../../ledger/task.ts";
import type { Question } from "../../protocol/epic.ts";
import { OrchError } from "../../protocol/problem.ts";
import { redactDeep } from "../../protocol/redact.ts";
import { previewScreen, questionnaireScreen } from "../../report/epic-terminal.ts";
import { runSummary } from "../../report/run.ts";
import type { Signal } from "../../state-machine/signals.ts";
import { UsageError } from "../failure.ts";
import { inLocalContext, type RunOptions } from "../local/context.ts";
import { LocalTask } from "../local/local-task.ts";
import { readTask, taskInputsOf } from "../local/task-text.ts";
import { print, printJson, screenOf } from "../output.ts";
import type { Terminal } from "../terminal.ts";
import { branchHead, epicOf, findEpic, RESUME_EPIC } from "./local-epic.ts";

export interface EpicPlanOptions extends RunOptions {
  epic?: boolean;
  answer?: string;
}

export async function planEpic(
  words: readonly string[],
  options: EpicPlanOptions,
  terminal: Terminal,
): Promise<void> {
  const { answer, revise, issue: number } = options;
  const goesOn = answer !== undefined || revise !== undefined;
  if (!options.epic || [goesOn, words.length > 0, number !== undefined].filter(Boolean).length !== 1) {
    throw new UsageError(
      "bad_usage",
      "With --epic, give a task or --issue to plan a new epic, or --answer or --revise to go on with the latest one.",
      'For example: orch plan --epic "export reports as CSV and PDF"',
    );
  }
  const source = goesOn ? null : (number ?? (await readTask(words, terminal)));
  const task = await inLocalContext({ options, terminal, resume: RESUME_EPIC }, async (context) => {
    const before =
      source === null
        ? await findEpic(context)
        : await LocalTask.open(context, await taskInputsOf(context, source), { split: true });
    // A later version is planned on the work that is done.
    const epic = new LocalTask(context, before, { base: await branchHead(context, before) });
    const send = (signal: Signal) => epic.send(redactDeep(signal, context.secrets));
    if (answer !== undefined && openQuestions(before).length === 0) {
      throw new UsageError(
        "no_questions",
        `The epic ${before.id} has no open questions.`,
        "Use --revise to change it.",
      );
    }
    if (answer !== undefined) await send({ kind: "answer", text: answer, feedback: revise });
    else if (revise !== undefined) await send({ kind: "revise", feedback: revise });
    for (;;) {
      await epic.runSteps();
      const questions = openQuestions(epic.task);
      if (questions.length === 0 || !context.isAttended) return epic.task;
      context.show((screen) => questionnaireScreen(screen, questions), true);
      const text = await context.ask("Your answers (1. … 2. …), or Enter for the suggestions: ");
      if (text === null) return epic.task;
      await send({ kind: "answer", text });
    }
  });
  show(task, options, terminal);
}

function openQuestions({ phase, epic }: Task): readonly Question[] {
  return phase === "needs_answers" ? (epic?.questionnaire?.questions ?? []) : [];
}

function show(task: Task, { json }: EpicPlanOptions, terminal: Terminal): void {
  const { id, problem } = task;
  const epic = epicOf(task);
  const offer = task.phase === "awaiting_approval" ? epic.offer : null;
  const questions = openQuestions(task);
  const screen = screenOf(terminal);
  if (json) {
    const breakdown = offer?.breakdown ?? null;
    printJson(terminal, { ...runSummary(task), breakdown, questions, answers: epic.answers });
  } else if (offer) {
    print(terminal, `\n${previewScreen(screen, epic, offer.breakdown)}\n`);
    print(
      terminal,
      `${id} is a preview. Start it with \`orch work\`, or change it: orch plan --epic --revise "…"`,
    );
  } else if (questions.length > 0) {
    print(terminal, `\n${questionnaireScreen(screen, questions)}\n`);
    print(
      terminal,
      'What you leave out takes its suggestion. To answer: orch plan --epic --answer "1. … 2. …"',
    );
  }
  if (problem)
    throw OrchError.of({ ...problem, next: `${problem.next} To go on: orch plan --epic --revise "…"` });
  terminal.setExitCode(offer ? 0 : 1);
}
