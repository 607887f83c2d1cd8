import type { FileVersion } from "../../protocol/change.ts";
import { redact } from "../../protocol/redact.ts";
import type { Repository } from "../../workspace/repository.ts";
import { linesOf, shownText } from "../context/files.ts";
import type { AppliedPatch } from "../patch/apply.ts";
import { textOf } from "../patch/encoding.ts";

const MASK = /\[redacted\]/g;
const CUT = /\[\.\.\. (lines \d+-\d+ )?cut to fit \.\.\.\]/g;
/** A miss quotes only the start of a long line. */
const QUOTED_CHARACTERS = 200;

/** The coder sees files with masks and cuts. What lies under them must neither be lost nor reach it after all. */
export async function guardUnseen(
  repo: Repository,
  start: string,
  patch: AppliedPatch,
  secrets: readonly string[],
): Promise<AppliedPatch> {
  if ("error" in patch) return { error: await withoutHiddenLines(repo, start, patch.error) };
  for (const { before, after } of await repo.changes(start, patch.tree)) {
    if (!before || !after) continue;
    const [old, fresh] = [textOf(before) ?? "", textOf(after) ?? ""];
    const adds = (mark: RegExp) => (fresh.match(mark)?.length ?? 0) > (old.match(mark)?.length ?? 0);
    const written =
      (adds(CUT) && "a note about a cut") || (adds(MASK) && redact(old, secrets) !== old && '"[redacted]"');
    if (written) {
      return {
        error: `The edit writes ${written} into ${after.path}, in place of text that was hidden from you. Use blocks that leave those lines alone.`,
      };
    }
  }
  return patch;
}

/** A miss quotes the closest real lines, which may be those of an env file or a private key. */
async function withoutHiddenLines(repo: Repository, start: string, error: string): Promise<string> {
  const named = (await repo.listFiles(start)).filter(({ path }) => error.includes(`${path}: `));
  const hidden = new Set((await repo.readEntries(named)).flatMap(hiddenLines).map(openingOf));
  return error
    .split("\n")
    .map((line) => (line.trim() !== "" && hidden.has(openingOf(line)) ? "[redacted]" : line))
    .join("\n");
}

function hiddenLines(file: FileVersion): string[] {
  const shown = new Set(linesOf(shownText(file) ?? ""));
  return (textOf(file) ?? "").split(/\r?\n/).filter((line) => !shown.has(line));
}

function openingOf(line: string): string {
  return line.slice(0, QUOTED_CHARACTERS);
}
