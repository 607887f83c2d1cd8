import * as z from "zod";
import { ACTION_LISTING, readShipped } from "../shipped.ts";
import type { Part } from "./parts.ts";

export const ACTION_FOLDER = ".github/actions/orch";

/** These shield the copy from the settings of the repository around it. */
const SHIELDS = {
  ".gitignore": "# GitHub runs the Action from these files, so they must be committed.\n!/dist/\n!/dist/*\n",
  ".gitattributes":
    "# Stored byte for byte, and never in Git LFS.\n/dist/* -text -filter linguist-generated\n",
  ".prettierrc": `${JSON.stringify({ requirePragma: true, tabWidth: 2, useTabs: false }, null, 2)}\n`,
};

/** The built Action, without the parts of the bundle that only the CLI uses. */
export async function actionCopy(): Promise<Part> {
  const listing = z.array(z.string()).parse(JSON.parse(String(await readShipped(ACTION_LISTING))));
  const files = new Map<string, string | Buffer>(Object.entries(SHIELDS));
  files.set("action.yml", await readShipped("action.yml"));
  for (const name of listing) files.set(`dist/${name}`, await readShipped(name));
  return {
    path: ACTION_FOLDER,
    files: new Map([...files].map(([name, content]) => [`${ACTION_FOLDER}/${name}`, content])),
  };
}
