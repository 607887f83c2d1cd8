// What Orch says of a commit that goes onto a pull request that exists.
import type { FollowUp } from "../ledger/task.ts";
import { whatWasShown } from "./evidence.ts";
import { costLine, gatesTable } from "./gates.ts";
import { blocks, folded, plainLine, section, text } from "./markdown.ts";
import type { PatchReport } from "./pull.ts";

/** A later commit says what it answers, since the first one has explained the change. */
export function followUpMessage(requests: readonly FollowUp[]): string | null {
  const asked = requests.filter(({ source }) => source === "comment" || source === "review");
  if (asked.length === 0)
    return requests.some(({ source }) => source === "ci") ? "Mend the failing CI run" : null;
  const items = asked.map(({ by, text }) => `- ${plainLine(`${by}: ${text}`, 300)}`);
  return blocks("Make the changes asked for in review", items.join("\n"));
}

export function mergeMessage(base: string, branch: string): string {
  return plainLine(`Merge branch '${base}' into ${branch}`, 300);
}

export function reportBeside(commit: string, report: string): string {
  return blocks(
    `Orch has pushed ${commit}. The description may hold a person's words, so Orch has left it as it is, and reports here.`,
    report,
  );
}

export function addedCommit(commit: string, report: PatchReport): string {
  return blocks(
    `**Orch has added the commit ${commit}.** ${text(report.plan.brief.goal)}`,
    section("What was shown", whatWasShown(report.attempt, report)),
    "This evidence is for that commit alone. To run the gates on the whole pull request, comment `/orch check`.",
    folded("Gates and cost", blocks(gatesTable(report.attempt.gates), `**Cost:** ${costLine(report.calls)}`)),
  );
}
