import type { Problem } from "../protocol/problem.ts";
import type { ModelCall } from "../protocol/usage.ts";
import { costLine } from "./gates.ts";
import { addressed, blocks, code, prose, text } from "./markdown.ts";

export function problemText({ code: reason, message, next }: Problem, detail = ""): string {
  return blocks(text(message), detail, `**Next:** ${text(next)}`, `<sub>Reason code: ${code(reason)}</sub>`);
}

export function refusalReply(login: string): string {
  return `Thank you, ${code(login)}. Orch takes commands only from people with write permission on this repository, so it has done nothing. A maintainer can add the label \`orch:run\` or give the command.`;
}

export function answerReply(answer: string, calls: readonly ModelCall[]): string {
  return blocks(
    prose(answer),
    `<sub>A model's reading of the code, which no gate has checked. Cost: ${costLine(calls)}</sub>`,
  );
}

export function decisionComment(decision: string): string {
  return blocks("**Decision**", prose(decision));
}

export function pauseComment(goal: string, people: readonly string[]): string {
  return blocks(
    addressed(people, "the recipe is waiting for you to do this:"),
    prose(goal),
    "Comment `/orch resume` when that is done.",
  );
}

export function waiverReply(gate: string, commit: string, checksAgain: boolean): string {
  const again = checksAgain ? " The other gates that did not pass are being run again." : "";
  return `The gate ${code(gate)} is waived on ${code(commit.slice(0, 7))}, and on no later commit. The verdict shows it.${again}`;
}
