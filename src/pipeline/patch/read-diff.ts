import { FileMode } from "../../protocol/change.ts";
import type { Cursor } from "./cursor.ts";
import { gitHeaderPath, plainPath, sideName, unquote } from "./diff-paths.ts";
import type { BinaryHunk, DiffHunk, FileDiff } from "./operation.ts";

const GIT_HEADER = "diff --git ";
const EXTENDED_HEADER =
  /^((?:old|new|new file|deleted file) mode|(?:rename|copy) (?:from|to)|(?:dis)?similarity index|index) (.+)$/;
const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@/;
const NO_DATA = /^Binary files .+ differ$/;

export function startsFileDiff(cursor: Cursor): boolean {
  return cursor.peek().startsWith(GIT_HEADER) || NO_DATA.test(cursor.peek()) || startsNames(cursor);
}

function startsNames(cursor: Cursor): boolean {
  return cursor.peek().startsWith("--- ") && cursor.peek(1).startsWith("+++ ");
}

/** Reads one file's part of a git diff or of a plain unified diff. */
export function readFileDiff(cursor: Cursor, bytewise: boolean): FileDiff {
  const start = cursor.line;
  const takeHeader = () => {
    const line = cursor.take().replace(/\r$/, "");
    return bytewise ? Buffer.from(line, "latin1").toString() : line;
  };
  const gitLine = cursor.peek().startsWith(GIT_HEADER) ? takeHeader().slice(GIT_HEADER.length) : null;
  const headers = new Map<string, string>();
  while (EXTENDED_HEADER.test(cursor.peek())) {
    const [, key = "", value = ""] = EXTENDED_HEADER.exec(takeHeader()) ?? [];
    headers.set(key, unquote(value));
  }
  const names = startsNames(cursor)
    ? [takeHeader(), takeHeader()].map((line) => sideName(line.slice(4)))
    : null;
  const [oldName, newName] = names ?? [];

  const path = (gitLine && gitHeaderPath(gitLine)) ?? plainPath(oldName ?? null, newName ?? null);
  const created = headers.has("new file mode") || oldName === null;
  const deleted = headers.has("deleted file mode") || newName === null;
  const from = created ? null : (headers.get("rename from") ?? headers.get("copy from") ?? path);
  const to = deleted ? null : (headers.get("rename to") ?? headers.get("copy to") ?? path);
  if (NO_DATA.test(cursor.peek())) {
    const name = path ?? cursor.peek();
    if (!deleted)
      throw cursor.refusal(
        `the diff lacks the bytes of a binary file (${name}). Make it with git diff --binary.`,
      );
    cursor.take();
  }
  if ((from === null && !created) || (to === null && !deleted) || (created && deleted)) {
    throw cursor.refusal("this header does not say which file it is about.", start);
  }

  const modeField = headers.get("new mode") ?? headers.get("new file mode");
  const mode = FileMode.nullable().safeParse(modeField ?? null);
  if (!mode.success) throw cursor.refusal(`git has no file mode ${modeField}.`, start);

  const binary = readBinaryHunk(cursor);
  const hunks: DiffHunk[] = [];
  while (cursor.peek().startsWith("@@")) hunks.push(readHunk(cursor));
  if (hunks.length === 0 && !binary && (names || (from === to && mode.data === null))) {
    throw cursor.refusal(`the diff of ${to ?? from} has no hunk. The text may have been cut off.`, start);
  }
  const oldId = headers.get("index")?.split("..")[0] ?? null;
  return { kind: "diff", from, to, copy: headers.has("copy from"), mode: mode.data, oldId, hunks, binary };
}

function readBinaryHunk(cursor: Cursor): BinaryHunk | null {
  if (cursor.peek() !== "GIT binary patch") return null;
  cursor.take();
  const form = cursor.take().split(" ")[0];
  if (form !== "literal" && form !== "delta")
    throw cursor.refusal("the binary patch is damaged.", cursor.line - 1);
  const lines: string[] = [];
  while (cursor.peek() !== "") lines.push(cursor.take().trimEnd());
  // The reverse hunk that may follow passes for prose: its lines have no spaces, and all start with a letter.
  return { form, lines };
}

function readHunk(cursor: Cursor): DiffHunk {
  const start = cursor.line;
  const [header, first, oldLength = "1", newLength = "1"] = HUNK_HEADER.exec(cursor.take()) ?? [];
  if (!header)
    throw cursor.refusal('a hunk must start with its line numbers, as in "@@ -12,7 +12,8 @@".', start);
  const [oldCount, newCount] = [Number(oldLength), Number(newLength)];
  const miscounted = () =>
    cursor.refusal(
      `the hunk "${header}" does not have as many lines as it says. It is miscounted or cut off.`,
      start,
    );

  const before: string[] = [];
  const after: string[] = [];
  while (before.length < oldCount || after.length < newCount) {
    if (cursor.done) throw miscounted();
    // Editors strip the one space of an empty context line.
    const line = cursor.take().replace(/^\r?$/, " $&");
    const sign = line.charAt(0);
    if (!" +-".includes(sign)) throw miscounted();
    const unended = cursor.peek().startsWith("\\ ");
    if (unended) cursor.take();
    const text = unended ? line.slice(1) : `${line.slice(1)}\n`;
    if (sign !== "+") before.push(text);
    if (sign !== "-") after.push(text);
  }
  if (before.length > oldCount || after.length > newCount || changesFollow(cursor)) throw miscounted();
  return { header, at: oldCount === 0 ? Number(first) : Number(first) - 1, before, after };
}

/** Git would drop such lines as prose, and apply half of what was meant. */
function changesFollow(cursor: Cursor): boolean {
  if (startsNames(cursor) || /^---?$/.test(cursor.peek())) return false;
  let ahead = 0;
  while (cursor.peek(ahead).startsWith(" ")) ahead++;
  return /^[-+]/.test(cursor.peek(ahead));
}
