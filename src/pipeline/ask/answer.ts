import { redact } from "../../protocol/redact.ts";
import { overviewOf } from "../context/overview.ts";
import { repositoryTools } from "../context/tools.ts";
import { visibleText } from "../context/visible.ts";
import type { StepContext } from "../step-context.ts";
import { answerPrompt, type Inquiry } from "./prompt.ts";

/** An answer goes into a comment and the ledger, so it needs an end. */
const MAX_ANSWER_CHARACTERS = 12_000;

/** Answers from the code at `base`, on the planner's model. It changes nothing and runs nothing. */
export async function answerQuestion(
  inquiry: Inquiry & { base: string },
  { repo, modelFor, secrets }: StepContext,
): Promise<string> {
  const { question, base, issue, history = [] } = inquiry;
  const model = modelFor("planner");
  // A follow-up such as "and who calls it?" names nothing by itself.
  const said = [question, history.at(-1)?.question, issue?.title, issue?.body];
  const query = said.map((text) => visibleText(text ?? "")).join("\n");
  const prompt = answerPrompt(inquiry, await overviewOf(repo, base, query));
  const answer = await model.askText<string>(
    prompt,
    (text) => (text.length > MAX_ANSWER_CHARACTERS ? { fault: "It is far too long." } : { value: text }),
    repositoryTools(repo, base),
  );
  return redact(answer.trim(), secrets);
}
