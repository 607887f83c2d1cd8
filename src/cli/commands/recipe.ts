import type { Command } from "commander";
import type { Terminal } from "../terminal.ts";

interface Options {
  json?: boolean;
}

export function declareRecipe(program: Command, terminal: Terminal): void {
  const recipe = program
    .command("recipe")
    .description("list, check and reset the recipes that shape how a patch is made")
    .addHelpText("after", "\nExample:\n  orch recipe validate .github/orch/recipes/careful.yml");
  const declare = (name: string, description: string, operands: string) =>
    recipe
      .command(name)
      .description(description)
      .option("--json", "print the result as JSON")
      .addHelpText("after", `\nExample:\n  orch recipe ${name} ${operands}`);

  declare("list", "list the built-in recipes, and those of the checkout", "--json").action(
    async ({ json = false }: Options) => (await import("../recipe/list.ts")).listRecipes(json, terminal),
  );
  declare("handlers", "list what a step can name in `uses`, with the arguments", "--json").action(
    async ({ json = false }: Options) => (await import("../recipe/handlers.ts")).listHandlers(json, terminal),
  );
  declare("validate", "check a recipe, and name the line of each fault", ".github/orch/recipes/careful.yml")
    .argument("<file>", "the recipe's file; - is standard input")
    .action(async (file: string, { json = false }: Options) =>
      (await import("../recipe/validate.ts")).validateRecipe(file, json, terminal),
    );
  declare(
    "reset",
    "have a step of a local run, and all after it, run again at the next resume",
    "local-3 plan",
  )
    .argument("<run>", "such as local-3")
    .argument("<step>", "the step's id")
    .action(async (run: string, step: string, { json = false }: Options) =>
      (await import("../recipe/reset.ts")).resetStep({ run, step, json }, terminal),
    );
}
