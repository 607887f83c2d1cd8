import type { Problem } from "../protocol/problem.ts";
import { blocks, code, table, text } from "./markdown.ts";

export function problemText({ code: reason, message, next }: Problem): string {
  return blocks(text(message), `**Next:** ${text(next)} <sub>${code(reason)}</sub>`);
}

export function refusalReply(login: string): string {
  return `Thank you, ${code(login)}. Orch takes orders only from people with write permission on this repository, so it has done nothing. A maintainer can add the label \`orch:run\` or give the command.`;
}

const COMMANDS = [
  ["/orch approve", "Approve the current plan and start the work."],
  ["/orch revise <feedback>", "Ask for a new plan. The old plan and its approval become void."],
  ["/orch cancel", "Stop the work."],
  ["/orch retry", "Go on after a failure, a cancellation or an edit to the issue."],
  ["/orch status", "Say where the task stands."],
  ["/orch help", "Show this list."],
] as const;

export function helpReply(unknownCommand: string | null): string {
  return blocks(
    unknownCommand && `Orch has no command ${code(unknownCommand)}.`,
    "Add the label `orch:run` to an issue to get a plan. Then comment:",
    table(
      ["Command", "What it does"],
      COMMANDS.map(([command, meaning]) => [code(command), meaning]),
    ),
    "A command starts a line of its own. All but `status` and `help` need write permission.",
  );
}
