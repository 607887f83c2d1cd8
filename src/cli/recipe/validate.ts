import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseConfig } from "../../config/parse.ts";
import type { YamlFault } from "../../config/yaml.ts";
import { counted } from "../../pipeline/gates/phrases.ts";
import { readRecipe, type RecipeReading } from "../../pipeline/recipes/reading/read.ts";
import { OrchError, problemOf } from "../../protocol/problem.ts";
import { redactDeep } from "../../protocol/redact.ts";
import { readUserText } from "../../protocol/text.ts";
import { plain, styled } from "../../report/terminal.ts";
import { inCheckout, readArgumentFile, readConfig } from "../checkout.ts";
import { print, printJson, screenOf } from "../output.ts";
import type { Terminal } from "../terminal.ts";

export async function validateRecipe(file: string, json: boolean, terminal: Terminal): Promise<void> {
  const { recipe, ...faults } = await read(await readArgumentFile(terminal, file), terminal);
  const { errors, warnings } = redactDeep(faults);
  terminal.setExitCode(recipe ? 0 : 1);
  if (json) return printJson(terminal, { file, valid: recipe !== null, errors, warnings });

  const screen = screenOf(terminal);
  const show = (level: string) => (fault: YamlFault) => ({ ...fault, level });
  const all = [
    ...errors.map(show(styled(screen, "red", "error"))),
    ...warnings.map(show(styled(screen, "yellow", "warning"))),
  ];
  for (const { line, level, message } of all.sort((a, b) => a.line - b.line)) {
    print(terminal, `${plain(file)}:${line}: ${level}: ${plain(message).replace(/\s+/g, " ")}`);
  }
  const verdict = recipe
    ? `is valid: ${counted(recipe.steps.length, "step")}`
    : `is not valid: ${counted(errors.length, "error")}`;
  print(terminal, `${plain(file)} ${verdict}, ${counted(warnings.length, "warning")}.`);
}

async function read(bytes: Buffer, terminal: Terminal): Promise<RecipeReading> {
  let text: string;
  try {
    text = readUserText(bytes, "The file");
  } catch (error) {
    const { message, next } = problemOf(error);
    return { recipe: null, errors: [{ line: 1, message: `${message} ${next}` }], warnings: [] };
  }
  const { root, config } = await surroundingsOf(terminal);
  return readRecipe(text, { config, args: null, hasFile: (path) => existsSync(join(root, path)) });
}

/** A recipe can be checked outside a repository too, against the default config. */
async function surroundingsOf(terminal: Terminal) {
  try {
    return await inCheckout(terminal, async (repo) => ({ root: repo.root, ...(await readConfig(repo)) }));
  } catch (error) {
    if (!(error instanceof OrchError) || error.problem.code !== "not_a_repository") throw error;
    return { root: terminal.cwd, config: parseConfig("") };
  }
}
