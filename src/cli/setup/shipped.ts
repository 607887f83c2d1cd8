import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { messageOf, OrchError } from "../../protocol/problem.ts";

/** Names the files of the bundle that the Action needs. The build writes it. */
export const ACTION_LISTING = "action-files.json";

/** A file that the build put beside the bundle. */
export async function readShipped(name: string): Promise<Buffer> {
  const isBundled = existsSync(new URL(ACTION_LISTING, import.meta.url));
  try {
    return await readFile(new URL(isBundled ? name : `../../../dist/${name}`, import.meta.url));
  } catch (cause) {
    throw new OrchError(
      "incomplete_install",
      `This copy of Orch lacks ${name}: ${messageOf(cause)}.`,
      "Install Orch again, or run `npm run build` in its checkout.",
      { cause },
    );
  }
}
