// What Orch says of a failing check that no change of code can mend.
import { CONFIG_PATH } from "../config/schema.ts";
import { blocks, code, codeBlock, link } from "./markdown.ts";

export type Unmendable = "title" | "sign_off" | "paperwork" | "not_started";

interface FailedCheck {
  name: string;
  url: string;
}

const LAST_LINES = 15;

const ADVICE: Record<Unmendable, string> = {
  title: "It wants another title for this pull request. Edit the title as its log asks.",
  sign_off: "It wants a `Signed-off-by` line on every commit. Its log says which one it does not accept.",
  paperwork:
    "It is about this pull request's labels, description, agreements or commit messages. Its log says what it wants.",
  not_started: "It failed before it reached the code. Run it again when the cause is gone.",
};

const TURN_ON_SIGN_OFF = `It wants a \`Signed-off-by\` line on every commit. Set \`pulls.sign_off: true\` in \`${CONFIG_PATH}\`, and Orch signs off its later commits in its own name. Orch never rewrites a commit, so to replace those that are here, close this pull request and label the issue again.`;

export function retitledReply({ name, url }: FailedCheck, title: string): string {
  return `The check ${link(code(name), url)} did not accept the title, so Orch has changed it to ${code(title)}. If that check does not start again by itself, run it again or edit the description.`;
}

export function unmendableReply(
  { name, url }: FailedCheck,
  topic: Unmendable,
  { log, signsOff }: { log: string; signsOff: boolean },
): string {
  const end = log.trim().split("\n").slice(-LAST_LINES).join("\n");
  return blocks(
    `The check ${link(code(name), url)} fails, and no change of code can mend it, so Orch has spent no repair on it.`,
    topic === "sign_off" && !signsOff ? TURN_ON_SIGN_OFF : ADVICE[topic],
    end && codeBlock(end),
  );
}
