import { OrchError } from "../../protocol/problem.ts";
import { readRecipeChoice } from "../../protocol/recipe.ts";
import { redactDeep } from "../../protocol/redact.ts";
import { missingText } from "../../state-machine/problems.ts";
import { NO_ISSUE, startTask } from "../decide/adapter.ts";
import { happenedBefore } from "../decide/label.ts";
import { expectIssue, send, type Command } from "./command.ts";

/** Some keyboards turn two hyphens into a dash. */
const BASE_AND_RECIPE = /^(?:(?:--|[–—])base[ \t=]+`?([^\s`]{1,250})`?\s*)?(.*)/;

export const run: Command = {
  name: "run",
  arguments: "[--base <branch>] [<recipe> [arguments]]",
  permission: "write",
  help: "Plan the issue for that base branch, or to be made with that recipe.",
  async handle(call) {
    const { context, author, cause, text, writtenAt } = call;
    expectIssue(call);
    const [, branch, rest = ""] = BASE_AND_RECIPE.exec(text.split("\n")[0] ?? "") ?? [];
    const target = branch ? { branch: redactDeep(branch), direct: false } : null;
    const recipe = redactDeep(readRecipeChoice(rest));
    if (!recipe && (!target || rest)) throw OrchError.of(missingText(`/orch run ${run.arguments}`));
    const { task, nextId } = await context.latestTask();
    if (task && (task.phase !== "closed" || happenedBefore(writtenAt, task.updatedAt))) {
      return send(call, { kind: "run", recipe, target });
    }
    if (!(await context.thread.issue())?.open) throw OrchError.of(NO_ISSUE);
    return startTask(context, nextId, { by: author, cause, recipe, target });
  },
};
