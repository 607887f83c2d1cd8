import { OrchError } from "../protocol/problem.ts";
import { readUserText } from "../protocol/text.ts";
import { listFolder, readFile } from "./git.ts";
import type { Remote } from "./remote.ts";

const NAME = /^pull_request_template(\.(md|txt))?$/i;
const MAX_BYTES = 16 * 1024;

/** The template that GitHub would offer a person, which its API never applies. Null if there is none to use. */
export async function readPullTemplate(remote: Remote): Promise<string | null> {
  const ref = remote.defaultBranch;
  const root = await listFolder(remote, ref, "");
  const inside = (folder: string) =>
    root.some(({ name }) => name === folder) ? listFolder(remote, ref, folder) : [];
  const file = [...(await inside(".github")), ...root, ...(await inside("docs"))].find(
    ({ name, type }) => type !== "dir" && NAME.test(name),
  );
  const bytes = file && file.size <= MAX_BYTES && (await readFile(remote, ref, file.path));
  try {
    return bytes ? readUserText(bytes, file.path) : null;
  } catch (error) {
    // A template that is no text is not worth a patch.
    if (error instanceof OrchError) return null;
    throw error;
  }
}
