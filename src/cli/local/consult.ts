import type { Task } from "../../ledger/task.ts";
import { redact } from "../../protocol/redact.ts";
import { waitingScreen } from "../../report/run-terminal.ts";
import type { Signal } from "../../state-machine/signals.ts";
import type { LocalContext } from "./context.ts";

export function waitsForPerson({ phase }: Task): boolean {
  return ["awaiting_approval", "needs_answers", "paused"].includes(phase);
}

/** Shows what a task waits for, and gives the person's answer. Null leaves the task as it is, to be resumed. */
export async function consult(context: LocalContext, task: Task): Promise<Signal | null> {
  const { options, user, secrets, ask } = context;
  const isPlan = task.phase === "awaiting_approval";
  const asks = context.isAttended && !options.yes && !(options.planOnly && isPlan);
  context.show((screen) => waitingScreen(screen, task), asks);
  // `--yes` approves plans. It answers no question, and ends no pause that a recipe wants a person for.
  if (!asks) return options.yes && isPlan ? { kind: "approve", by: `${user} (--yes)` } : null;

  const revise = async (prompt: string): Promise<Signal | null> => {
    const feedback = await ask(prompt);
    return feedback ? { kind: "revise", feedback: redact(feedback, secrets) } : null;
  };
  if (task.phase === "needs_answers") return revise("Your answers: ");
  const question = isPlan ? `Approve plan ${(task.proposal?.revision ?? 0) + 1}?` : "Go on?";
  for (;;) {
    const reply = (await ask(`${question} [y]es, [r]evise, [n]o, or Enter for later: `))?.toLowerCase();
    if (!reply) return null;
    if (/^y(es)?$/.test(reply)) return isPlan ? { kind: "approve", by: user } : { kind: "resume" };
    if (/^no?$/.test(reply)) return { kind: "cancel", by: user };
    if (/^r(evise)?$/.test(reply)) return revise("What should change? ");
  }
}
