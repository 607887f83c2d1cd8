import { isUtf8 } from "node:buffer";
import { isRepoPath } from "../../protocol/path.ts";
import { Cursor } from "./cursor.ts";
import { decodeText } from "./encoding.ts";
import { pathsNamedBy, Refusal, type Operation, type Patch } from "./operation.ts";
import { readFileDiff, startsFileDiff } from "./read-diff.ts";
import { ReplyReader } from "./read-reply.ts";

export const MAX_PATCH_BYTES = 10 * 1024 * 1024;
/** Blocks, hunks, deletes and renames together. Each may cost a search of its file. */
export const MAX_EDITS = 5000;

/** Reads the diffs, blocks and commands of a patch in their order, and passes over the prose between them. */
export function readPatch(patch: string | Buffer, isFile: (path: string) => boolean): Patch {
  const { text, bytewise } = decode(patch);
  const cursor = new Cursor(linesOf(text));
  const reply = new ReplyReader(cursor, isFile);
  const operations: Operation[] = [];
  let edits = 0;
  while (!cursor.done) {
    const operation = startsFileDiff(cursor) ? readFileDiff(cursor, bytewise) : reply.read();
    if (!operation) continue;
    operations.push(operation);
    edits += operation.kind === "diff" ? Math.max(1, operation.hunks.length) : 1;
    if (edits > MAX_EDITS) throw new Refusal(`The patch has more than ${MAX_EDITS} edits. Split it up.`);
  }

  if (text.trim() === "") throw new Refusal("The patch is empty.");
  if (bytewise && (operations.length === 0 || operations.some(({ kind }) => kind !== "diff"))) {
    throw new Refusal("The patch is neither UTF-8 nor UTF-16 text. Save it as UTF-8.");
  }
  if (operations.length === 0) throw new Refusal(noEdits(text));
  const stray = operations.flatMap(pathsNamedBy).find((path) => !isRepoPath(path));
  if (stray !== undefined) {
    throw new Refusal(
      `${JSON.stringify(stray.slice(0, 200))} is not a path that a patch may name. ` +
        'Give it from the top of the repository, with forward slashes, and without ".." or ".git".',
    );
  }
  return { operations, bytewise };
}

function decode(patch: string | Buffer): { text: string; bytewise: boolean } {
  if (Buffer.byteLength(patch) > MAX_PATCH_BYTES) {
    throw new Refusal(`The patch is larger than ${MAX_PATCH_BYTES / 1024 / 1024} MiB. Split it up.`);
  }
  const bytes = Buffer.from(patch);
  const file = decodeText(bytes);
  if (file && file.encoding !== "legacy") return { text: file.text, bytewise: false };
  // A diff holds its files' own bytes, whatever their encodings.
  return { text: bytes.toString("latin1").replace(/^\xef\xbb\xbf/, ""), bytewise: !isUtf8(bytes) || !file };
}

/** Carriage returns are the files' own, unless every line has one: then the patch was saved that way. */
function linesOf(text: string): string[] {
  const lineEnd = !text.includes("\n") ? "\r" : /(?<!\r)\n/.test(text) ? "\n" : "\r\n";
  const lines = text.split(lineEnd);
  return lines.at(-1) === "" ? lines.slice(0, -1) : lines;
}

function noEdits(text: string): string {
  return text.includes("\x1b[")
    ? "The patch holds terminal colour codes. Make it again with --no-color."
    : "The patch holds no edits: no diff, no SEARCH/REPLACE or FILE block, and no DELETE or RENAME line.";
}
