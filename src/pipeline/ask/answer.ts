import { redact } from "../../protocol/redact.ts";
import { showFiles } from "../context/files.ts";
import { likelyFiles } from "../context/likely-files.ts";
import { repositoryMap } from "../context/map.ts";
import { repositoryTools } from "../context/tools.ts";
import { fileSection } from "../prompts/sections.ts";
import type { StepContext } from "../step-context.ts";
import { answerPrompt, type Inquiry } from "./prompt.ts";

/** An answer goes into a comment and the ledger, so it needs an end. */
const MAX_ANSWER_CHARACTERS = 12_000;

/** Answers from the code at `base`, on the planner's model. It changes nothing and runs nothing. */
export async function answerQuestion(
  inquiry: Inquiry & { base: string },
  { repo, modelFor, secrets }: StepContext,
): Promise<string> {
  const { question, base } = inquiry;
  const model = modelFor("planner");
  const paths = (await repo.listFiles(base)).map(({ path }) => path);
  const likely = await likelyFiles(repo, base, question, 5);
  const prompt = answerPrompt(inquiry, [
    { name: "repository_map", text: repositoryMap(paths, likely), need: "useful" },
    ...(await showFiles(repo, base, likely)).map((file) => fileSection("file", file, "useful")),
  ]);
  const answer = await model.askText<string>(
    prompt,
    (text) => (text.length > MAX_ANSWER_CHARACTERS ? { fault: "It is far too long." } : { value: text }),
    repositoryTools(repo, base),
  );
  return redact(answer.trim(), secrets);
}
