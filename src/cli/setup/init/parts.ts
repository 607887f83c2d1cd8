import { lstat, mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { dirname, join, posix } from "node:path";
import { messageOf, OrchError } from "../../../protocol/problem.ts";

/** A file, or a folder that is written or kept as a whole. Paths start at the top of the checkout. */
export interface Part {
  path: string;
  files: ReadonlyMap<string, string | Buffer>;
}

/** `kept` means that the repository has something else there, which stays. */
export type Outcome = "created" | "replaced" | "unchanged" | "kept";

export function filePart(path: string, text: string): Part {
  return { path, files: new Map([[path, text]]) };
}

export async function writePart(
  root: string,
  part: Part,
  { replace }: { replace: boolean },
): Promise<Outcome> {
  try {
    await refuseLinksAbove(root, part.path);
    const exists = await lstat(join(root, part.path)).catch(() => null);
    if (exists && (await isInPlace(root, part))) return "unchanged";
    if (exists && !replace) return "kept";

    await rm(join(root, part.path), { recursive: true, force: true });
    for (const [path, content] of part.files) {
      await mkdir(dirname(join(root, path)), { recursive: true });
      await writeFile(join(root, path), content, { flag: "wx" });
    }
    return exists ? "replaced" : "created";
  } catch (cause) {
    throw new OrchError(
      "unwritable_file",
      `Orch cannot write ${part.path}: ${messageOf(cause)}.`,
      "Correct that, and run `orch init` again.",
      { cause },
    );
  }
}

/** A link would send the files out of the checkout, and GitHub would not follow it. */
async function refuseLinksAbove(root: string, path: string): Promise<void> {
  for (let folder = posix.dirname(path); folder !== "."; folder = posix.dirname(folder)) {
    const found = await lstat(join(root, folder)).catch(() => null);
    if (found && !found.isDirectory()) throw new Error(`${folder} is a file or a link, and must be a folder`);
  }
}

async function isInPlace(root: string, { files }: Part): Promise<boolean> {
  for (const [path, content] of files) {
    const found = await readFile(join(root, path)).catch(() => null);
    if (!found?.equals(typeof content === "string" ? Buffer.from(content) : content)) return false;
  }
  return true;
}
