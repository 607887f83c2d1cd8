import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Config } from "../../config/schema.ts";
import { BUILT_IN_RECIPES } from "../../pipeline/prompts/recipe-built-ins.ts";
import { RECIPE_FOLDER, recipeNameOf } from "../../pipeline/recipes/check.ts";
import { readRecipe } from "../../pipeline/recipes/reading/read.ts";
import { messageOf } from "../../protocol/problem.ts";
import { readUserText } from "../../protocol/text.ts";
import { columns } from "../../report/terminal.ts";
import { inCheckout, readArgumentFile, readConfig } from "../checkout.ts";
import { print, printJson, screenOf } from "../output.ts";
import type { Terminal } from "../terminal.ts";

interface Summary {
  description: string;
  steps: string[];
  /** The first fault, if the recipe cannot run. */
  error: string | null;
}

export async function listRecipes(json: boolean, terminal: Terminal): Promise<void> {
  const recipes = await inCheckout(terminal, async (repo) => {
    const { config } = await readConfig(repo);
    const found = new Map<string, Summary & { file: string | null }>();
    for (const [name, text] of BUILT_IN_RECIPES) found.set(name, { file: null, ...summaryOf(text, config) });
    for (const fileName of await filesIn(join(repo.root, RECIPE_FOLDER))) {
      const name = recipeNameOf(fileName);
      if (name === null) continue;
      const file = `${RECIPE_FOLDER}/${fileName}`;
      const summary = await readArgumentFile({ ...terminal, cwd: repo.root }, file)
        .then((bytes) => summaryOf(readUserText(bytes, file), config))
        .catch((error: unknown) => broken(messageOf(error)));
      found.set(name, { file, ...summary });
    }
    return [...found].map(([name, entry]) => ({ name, default: name === config.recipes.default, ...entry }));
  });

  if (json) return printJson(terminal, { recipes });
  const rows = recipes.map(({ name, file, description, error, default: isDefault }) => [
    { text: isDefault ? `${name} *` : name, style: "bold" as const },
    file ?? "built in",
    error === null ? description : { text: `Invalid: ${error}`, style: "red" as const },
  ]);
  print(terminal, `${columns(screenOf(terminal), rows)}\n\n* is used when a run names no recipe.`);
}

async function filesIn(folder: string): Promise<string[]> {
  const names: string[] = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT" || error.code === "ENOTDIR") return [];
    throw error;
  });
  return names.sort();
}

function summaryOf(text: string, config: Config): Summary {
  const { recipe, errors } = readRecipe(text, { config, args: null });
  if (!recipe) return broken(`line ${errors[0]?.line}: ${errors[0]?.message}`);
  return { description: recipe.description, steps: recipe.steps.map(({ id }) => id), error: null };
}

function broken(error: string): Summary {
  return { description: "", steps: [], error };
}
