import { fileURLToPath } from "node:url";
import { format } from "prettier";
import { actionPage } from "./action.ts";
import { cliPage } from "./cli.ts";
import { commandsPage } from "./commands.ts";
import { configPage } from "./config.ts";
import { gatesPage } from "./gates.ts";
import { recipesPage } from "./recipes.ts";

export const REFERENCE_FOLDER = fileURLToPath(new URL("../../docs/reference", import.meta.url));

const NOTICE = "<!-- `npm run docs` makes this page from the code. Do not edit it. -->";

const PAGES = {
  "action.md": actionPage,
  "cli.md": cliPage,
  "commands.md": commandsPage,
  "config.md": configPage,
  "gates.md": gatesPage,
  "recipes.md": recipesPage,
};

/** The text of each page, by its file's name. */
export async function referencePages(): Promise<Map<string, string>> {
  const pages = new Map<string, string>();
  for (const [name, blocksOf] of Object.entries(PAGES)) {
    pages.set(name, await format([NOTICE, ...blocksOf()].join("\n\n"), { parser: "markdown" }));
  }
  return pages;
}
