import type { Command } from "commander";
import type { Terminal } from "../terminal.ts";

interface Options {
  json?: boolean;
}

export function declareRecipe(program: Command, terminal: Terminal): void {
  const recipe = program
    .command("recipe")
    .description("List, check and reset recipes, which are a repository's own steps for making a patch.")
    .addHelpText("after", "\nExample:\n  orch recipe validate .github/orch/recipes/careful.yml");
  const declare = (name: string, description: string, operands: string) =>
    recipe
      .command(name)
      .description(description)
      .option("--json", "Print the result as JSON.")
      .addHelpText("after", `\nExample:\n  orch recipe ${name} ${operands}`);

  declare("list", "List the built-in recipes and those of this repository.", "--json").action(
    async ({ json = false }: Options) => (await import("../recipe/list.ts")).listRecipes(json, terminal),
  );
  declare("handlers", "List what a recipe's step can name in `uses`, with its arguments.", "--json").action(
    async ({ json = false }: Options) => (await import("../recipe/handlers.ts")).listHandlers(json, terminal),
  );
  declare("validate", "Check a recipe, and name the line of each fault.", ".github/orch/recipes/careful.yml")
    .argument("<file>", "Read the recipe from this file. Give - for standard input.")
    .action(async (file: string, { json = false }: Options) =>
      (await import("../recipe/validate.ts")).validateRecipe(file, json, terminal),
    );
  declare(
    "reset",
    "Make a local run repeat a recipe's step, and all later ones, when you resume it.",
    "local-3 plan",
  )
    .argument("<run>", "Name the run, such as local-3.")
    .argument("<step>", "Name the step by its id.")
    .action(async (run: string, step: string, { json = false }: Options) =>
      (await import("../recipe/reset.ts")).resetStep({ run, step, json }, terminal),
    );
}
