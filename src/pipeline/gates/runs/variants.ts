import { posix } from "node:path";
import * as z from "zod";
import type { FileChange, FileVersion } from "../../../protocol/change.ts";
import { isRegularFile, textOf } from "../../patch/encoding.ts";
import { kindOf } from "../../patch/file-kind.ts";
import { hunksOf, isInert, pathOf, withoutHunks, type Hunk } from "../../patch/lines.ts";
import { isTestSide, type Survey } from "../integrity/survey.ts";
import { withRustTests } from "./rust-tests.ts";

/** The edits that turn the patched tree into another one to run. */
export interface Variant {
  writes: FileVersion[];
  removals: string[];
}

export interface HunkRevert {
  place: { path: string; line: number; end_line: number };
  variant: Variant;
}

const Manifest = z.record(z.string(), z.unknown());
const RUNNER_KEYS = ["scripts", "jest", "mocha", "ava", "tap", "vitest"];

/**
 * The patch's tests on the old source. Manifests and runner settings stay patched, as the new tests may
 * need them, unless there is no other change to take out.
 */
export async function oldSourceVariant(changes: readonly FileChange[], survey: Survey): Promise<Variant> {
  const runsTests = (change: FileChange) => survey.runner.some(({ path }) => path === pathOf(change));
  const rest = changes.filter((change) => !isTestSide(change));
  const hasSource = rest.some((change) => kindOf(pathOf(change)) === "source" && !runsTests(change));
  const undone = rest.filter(
    (change) => !runsTests(change) && !(hasSource && kindOf(pathOf(change)) === "manifest"),
  );
  const variants = undone.map(async (change) => {
    const { before, after } = change;
    if (!before || !after) return undo(change);
    const { hunks: kept, sourceHunks } = embeddedHunks(change, survey);
    const code = {
      ...before,
      bytes: ((kept.length > 0 && withoutHunks(change, sourceHunks)) || before).bytes,
    };
    return { ...undo(change), writes: [holdsRustTests(change, survey) ? await spliced(code, after) : code] };
  });
  return merged(await Promise.all(variants));
}

/**
 * Go and Rust compile test files together, so one that needs the new source takes the others down with it.
 * This takes back the files that the compiler's `output` names. Null if no other changed test would be left.
 */
export function withoutUncompiled(changes: readonly FileChange[], output: string): Variant | null {
  const compiled = changes.filter((change) => isTestSide(change) && /\.(go|rs)$/.test(pathOf(change)));
  const named = new Set(output.match(/[^\s/]+\.(?:go|rs)(?=:\d+:\d+)/g));
  const broken = compiled.filter((change) => named.has(posix.basename(pathOf(change))));
  return broken.length > 0 && broken.length < compiled.length ? merged(broken.map(undo)) : null;
}

/** The base's tests, run in the base's way, on the new source. */
export async function oldTestsVariant(changes: readonly FileChange[], survey: Survey): Promise<Variant> {
  const variants = changes.map(async (change): Promise<Variant[]> => {
    const { before, after } = change;
    if (isTestSide(change)) return [undo(change)];
    if (survey.runner.some(({ path }) => path === pathOf(change))) {
      const manifest = before && after && withOldRunnerKeys(before, after);
      return [manifest ? { writes: [manifest], removals: [] } : undo(change)];
    }
    if (!before || !after) return [];
    const undone = embeddedHunks(change, survey).hunks;
    const code = (undone.length > 0 && withoutHunks(change, undone)) || after;
    return [{ writes: [holdsRustTests(change, survey) ? await spliced(code, before) : code], removals: [] }];
  });
  return merged((await Promise.all(variants)).flat());
}

/** The new code, with the base's lint script and settings. */
export function oldLintRulesVariant({ lintRules }: Survey): Variant {
  return merged(lintRules.map(undo));
}

/** One variant for each hunk of code in the source change, the largest first. */
export function hunkReverts(sourceChanges: readonly FileChange[]): HunkRevert[] {
  const sizeOf = ({ added, removed }: Hunk) =>
    [...added, ...removed].filter(({ text }) => !isInert(text)).length;
  return sourceChanges
    .filter((change) => change.after && isRegularFile(change.after) && kindOf(change.after.path) === "source")
    .flatMap((change) => hunksOf(change).map((hunk) => ({ change, hunk, size: sizeOf(hunk) })))
    .filter(({ size }) => size > 0)
    .sort((a, b) => b.size - a.size)
    .flatMap(({ change, hunk }) => {
      const file = withoutHunks(change, [hunk]);
      if (!file) return [];
      // Removed lines are marked on the line before the gap.
      const line = hunk.added[0]?.line ?? Math.max(1, hunk.newStart - 1);
      const place = { path: file.path, line, end_line: hunk.added.at(-1)?.line ?? line };
      return [{ place, variant: { writes: [file], removals: [] } }];
    });
}

function undo({ before, after }: FileChange): Variant {
  return { writes: before ? [before] : [], removals: after ? [after.path] : [] };
}

function merged(variants: readonly Variant[]): Variant {
  return {
    writes: variants.flatMap(({ writes }) => writes),
    removals: variants.flatMap(({ removals }) => removals),
  };
}

function embeddedHunks(change: FileChange, { embedded }: Survey) {
  return embedded.find((one) => one.change === change) ?? { hunks: [], sourceHunks: [] };
}

function holdsRustTests(change: FileChange, { files }: Survey): boolean {
  return files.some((file) => file.change === change);
}

async function spliced(code: FileVersion, tests: FileVersion): Promise<FileVersion> {
  return { ...code, bytes: Buffer.from(await withRustTests(textOf(code) ?? "", textOf(tests) ?? "")) };
}

/** The new source may need the rest of a new package.json, such as its exports. */
function withOldRunnerKeys(before: FileVersion, after: FileVersion): FileVersion | null {
  if (!/(^|\/)package\.json$/.test(after.path)) return null;
  try {
    const [old, fresh] = [before, after].map((file) => Manifest.parse(JSON.parse(textOf(file) ?? "")));
    const manifest = { ...fresh, ...Object.fromEntries(RUNNER_KEYS.map((key) => [key, old?.[key]])) };
    return { ...after, bytes: Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`) };
  } catch {
    return null;
  }
}
