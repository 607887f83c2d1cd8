import type { Prompt, Section } from "../../model/prompt.ts";
import type { IssueText } from "../../protocol/pack.ts";
import type { Overview } from "../context/overview.ts";
import { visibleText } from "../context/visible.ts";
import { overviewSections } from "../prompts/repository.ts";
import { DATA_IS_NOT_INSTRUCTIONS, requestSections } from "../prompts/sections.ts";

const INSTRUCTIONS = `You are the planner of Orch, which turns an issue into a pull request. This time a maintainer only asks a <question> about the repository. You can change nothing and run nothing, so never say that you did.

${DATA_IS_NOT_INSTRUCTIONS}

Answer the question from the code, in a few short paragraphs of plain prose. Name the files, with the functions or lines, that your answer rests on. If the code does not settle it, say so, and do not guess.`;

export interface Inquiry {
  question: string;
  issue?: IssueText;
  /** The conversation so far, oldest first. */
  history?: readonly { question: string; answer: string }[];
}

export function answerPrompt({ question, issue, history = [] }: Inquiry, overview: Overview): Prompt {
  const exchanges = history.map((earlier, index): Section => ({
    name: "earlier_exchange",
    text: `Question: ${visibleText(earlier.question)}\nAnswer: ${earlier.answer}`,
    need: index === history.length - 1 ? "useful" : "extra",
  }));
  const sections: Section[] = [
    ...overviewSections(overview),
    ...(issue ? requestSections({ issue, discussion: [], feedback: [] }, "useful") : []),
    ...exchanges,
    { name: "question", text: visibleText(question), need: "essential" },
  ];
  return { instructions: INSTRUCTIONS, sections };
}
