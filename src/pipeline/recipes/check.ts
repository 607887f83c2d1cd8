import type { Config } from "../../config/schema.ts";
import type { PlanPack } from "../../protocol/pack.ts";
import { OrchError } from "../../protocol/problem.ts";
import type { RecipeChoice } from "../../protocol/recipe.ts";
import { readUserText } from "../../protocol/text.ts";
import type { Repository } from "../../workspace/git/repository.ts";
import { isRegularFile } from "../patch/encoding.ts";
import { BUILT_IN_RECIPES } from "../prompts/recipe-built-ins.ts";
import { readRecipe } from "./reading/read.ts";
import { withChildren, type Recipe } from "./recipe.ts";
import { roleOf } from "./role.ts";

export const RECIPE_FOLDER = ".github/orch/recipes";
const MAX_FAULTS_SHOWN = 5;

type Chooser = Pick<PlanPack, "base" | "config_commit" | "recipe" | "labels">;
interface Source {
  repo: Repository;
  config: Config;
}

export interface ChosenRecipe extends RecipeChoice {
  recipe: Recipe;
}

/** The name of the recipe in a file of {@link RECIPE_FOLDER}, or null if the file is none. */
export function recipeNameOf(fileName: string): string | null {
  return /^([A-Za-z0-9][\w-]{0,63})\.ya?ml$/.exec(fileName)?.[1] ?? null;
}

/** Throws if the pack's recipe could not run, so that no model call is spent on its plan. */
export async function checkRecipe(pack: Chooser, source: Source): Promise<void> {
  const { recipe } = await loadRecipe(pack, source);
  for (const step of withChildren(recipe.steps)) {
    if (step.kind === "prompt") roleOf(step, pack.labels, source.config);
  }
}

/** The recipe that the pack or else the config names, from the commit that the config is of. */
export async function loadRecipe(pack: Chooser, { repo, config }: Source): Promise<ChosenRecipe> {
  const { name, args } = pack.recipe ?? { name: config.recipes.default, args: [] };
  const { file, text } = await find(repo, pack.config_commit ?? pack.base, name);
  const { recipe, errors } = readRecipe(text, { config, args });
  if (recipe) return { name, args, recipe };
  const faults = errors
    .slice(0, MAX_FAULTS_SHOWN)
    .map(({ line, message }) => `${file}, line ${line}: ${message}.`);
  throw new OrchError(
    "bad_recipe",
    faults.join(" "),
    `Correct that, and check it with: orch recipe validate ${file}`,
  );
}

/** A file of the repository takes the place of a built-in recipe of its name. */
async function find(repo: Repository, base: string, name: string): Promise<{ file: string; text: string }> {
  const entries = (await repo.listFiles(base)).flatMap((entry) => {
    const isInFolder = entry.path.startsWith(`${RECIPE_FOLDER}/`);
    const found = isInFolder && recipeNameOf(entry.path.slice(RECIPE_FOLDER.length + 1));
    return found ? [{ ...entry, name: found }] : [];
  });
  const [own, twin] = await repo.readEntries(entries.filter((entry) => entry.name === name));
  if (own && (twin || !isRegularFile(own))) {
    const fault = twin ? `and ${twin.path} have the same name` : "is a link";
    throw new OrchError("bad_recipe", `${own.path} ${fault}.`, "Keep each recipe in one plain file.");
  }
  if (own) return { file: own.path, text: readUserText(own.bytes, own.path) };
  const text = BUILT_IN_RECIPES.get(name);
  if (text !== undefined) return { file: `the built-in recipe ${name}`, text };
  const names = new Set([...BUILT_IN_RECIPES.keys(), ...entries.map((entry) => entry.name)]);
  throw new OrchError(
    "unknown_recipe",
    `There is no recipe named ${name}. There are: ${[...names].join(", ")}.`,
    `Choose one of those, or commit ${RECIPE_FOLDER}/${name}.yml to the default branch.`,
  );
}
