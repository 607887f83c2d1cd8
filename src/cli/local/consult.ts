import type { Task } from "../../ledger/task.ts";
import type { Answer } from "./driver.ts";

type Ask = (prompt: string) => Promise<string | null>;

const LATER = { kind: "later" } as const;

/** `--yes` approves plans. It answers no question, and ends no pause that a recipe wants a person for. */
export function answerUnasked({ phase }: Task): Answer {
  return phase === "awaiting_approval" ? { kind: "approve", unasked: true } : LATER;
}

export async function askPerson(task: Task, ask: Ask): Promise<Answer> {
  if (task.phase === "needs_answers") return askFeedback("Your answers: ", ask);
  const question = task.phase === "paused" ? "Go on?" : `Approve plan R${task.proposal?.revision}?`;
  for (;;) {
    const reply = (await ask(`${question} [y]es, [r]evise, [n]o, or Enter for later: `))?.toLowerCase();
    if (!reply) return LATER;
    if (/^y(es)?$/.test(reply)) return { kind: "approve" };
    if (/^no?$/.test(reply)) return { kind: "decline" };
    if (/^r(evise)?$/.test(reply)) return askFeedback("What should change? ", ask);
  }
}

async function askFeedback(prompt: string, ask: Ask): Promise<Answer> {
  const feedback = await ask(prompt);
  return feedback ? { kind: "revise", feedback } : LATER;
}
