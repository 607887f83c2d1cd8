import { parse } from "yaml";
import * as z from "zod";
import { BUILT_IN_RECIPES } from "../../src/pipeline/prompts/recipe-built-ins.ts";
import { HANDLERS } from "../../src/pipeline/recipes/handlers/index.ts";
import { Common, Prompting, RecipeKeys, Writing } from "../../src/pipeline/recipes/reading/schema.ts";
import { keysTable } from "./keys.ts";
import { code, table } from "./markdown.ts";

export function recipesPage(): string[] {
  const builtIn = [...BUILT_IN_RECIPES].map(([name, text]) => [
    code(name),
    RecipeKeys.strip().parse(parse(text)).description,
  ]);
  const handlers = HANDLERS.map(({ name, args, summary }) => [code(name), argumentsOf(args), summary]);
  return [
    "# Recipe format",
    "[Recipes](../recipes.md) has examples.",
    "## Built-in recipes",
    table(["Recipe", "What it does"], builtIn),
    "## Keys beside `steps`",
    keysTable(RecipeKeys),
    "## Keys of any step",
    keysTable(Common),
    "## Keys of a prompt or a handler",
    keysTable(Writing),
    "## Keys of a prompt",
    keysTable(Prompting),
    "## Handlers",
    "A step names one in `uses`, and gives its arguments under `with`. Those in brackets are optional.",
    table(["Handler", "Arguments", "What it does"], handlers),
  ];
}

function argumentsOf(args: z.ZodObject): string {
  const { properties = {}, required = [] } = z.toJSONSchema(args, { io: "input" });
  return Object.keys(properties)
    .map((key) => code(required.includes(key) ? key : `[${key}]`))
    .join(" ");
}
