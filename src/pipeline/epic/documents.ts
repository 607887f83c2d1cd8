// The plan as Markdown. It reaches the repository like any other change: as a task, through the gates.
import type { Answer, Breakdown, EpicNode } from "../../protocol/epic.ts";
import { oneLine } from "../prompts/sections.ts";
import { inOrder } from "./tree.ts";

/** Ids from here on belong to the tasks that write the plan down: at most one for each version. */
const FIRST_DOCS_ID = 9001;

export function isDocsTask({ id }: EpicNode): boolean {
  return Number.parseInt(id, 10) >= FIRST_DOCS_ID;
}

export function planDocuments(
  breakdown: Breakdown,
  answers: readonly Answer[],
  folder: string,
): Record<string, string> {
  const decisions = answers.map(({ question, answer }) => `- ${oneLine(question)} ${oneLine(answer)}`);
  const entries = inOrder(breakdown)
    .filter((node) => !isDocsTask(node))
    .map(planEntry);
  return {
    [`${folder}/overview.md`]: page(
      `# ${oneLine(breakdown.goal)}`,
      breakdown.overview,
      decisions.length > 0 ? `## Decisions\n\n${decisions.join("\n")}` : "",
    ),
    [`${folder}/architecture.md`]: page("# Architecture", breakdown.architecture),
    [`${folder}/development-plan.md`]: page("# Development plan", entries.join("\n")),
  };
}

function planEntry({ id, title, depends_on, criteria }: EpicNode): string {
  const indent = "  ".repeat(id.split(".").length - 1);
  const after = depends_on.length > 0 ? ` (after ${depends_on.join(", ")})` : "";
  return `${indent}- **${id}** ${oneLine(title)}${after}. Done when: ${criteria.map(oneLine).join(" ")}`;
}

/** Its fences are tildes, so that a page can be quoted inside backticks. */
function page(...parts: string[]): string {
  const text = parts
    .map((part) => part.trim())
    .filter(Boolean)
    .join("\n\n");
  return `${text.replace(/^( {0,3})`{3,}/gm, "$1~~~")}\n`;
}

/** Adds the task that writes the documents, unless the last such task already writes these. */
export function withDocsTask(breakdown: Breakdown, answers: readonly Answer[], folder: string): Breakdown {
  const documents = planDocuments(breakdown, answers, folder);
  const description = [
    "Give each of these files exactly the text shown. This is a change to docs only.",
    ...Object.entries(documents).map(([path, text]) => `\`${path}\`:\n\n\`\`\`\n${text}\`\`\``),
  ].join("\n\n");
  const last = inOrder(breakdown).findLast(isDocsTask);
  if (last?.description === description) return breakdown;

  const task: EpicNode = {
    id: String(last ? Number.parseInt(last.id, 10) + 1 : FIRST_DOCS_ID),
    title: last ? "Update the written plan" : "Write the plan down",
    description,
    criteria: ["The overview, the architecture and the development plan hold the given text."],
    depends_on: last ? [last.id] : [],
    files: Object.keys(documents),
  };
  return { ...breakdown, nodes: [...breakdown.nodes, task] };
}
