import { parseConfig } from "../../config/parse.ts";
import { CONFIG_PATH, type Config } from "../../config/schema.ts";
import { OrchError } from "../../protocol/problem.ts";
import { readUserText } from "../../protocol/text.ts";
import { branchHead, readFile } from "../github/git.ts";
import type { Remote } from "../github/remote.ts";

/** The config, and the commit of the default branch that it was read at. */
export interface Policy {
  commit: string;
  text: string;
  config: Config;
}

export async function readPolicy(remote: Remote): Promise<Policy> {
  const head = await branchHead(remote, remote.defaultBranch);
  if (!head) {
    throw new OrchError(
      "no_commits",
      `The branch ${remote.defaultBranch} has no commits.`,
      "Push one first.",
    );
  }
  const bytes = await readFile(remote, head.id, CONFIG_PATH);
  const text = bytes ? readUserText(bytes, CONFIG_PATH) : "";
  return { commit: head.id, text, config: parseConfig(text) };
}
