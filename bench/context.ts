// Measures what the planner and the coder are first shown, against the real fix.
// Run: npx node bench/context.ts FIXES.jsonl (see docs/measurements.md)
import { dirname } from "node:path";
import * as z from "zod";
import { renderSections, type Section } from "../src/model/prompt.ts";
import { contractFiles } from "../src/pipeline/context/contract-files.ts";
import { shownText } from "../src/pipeline/context/files.ts";
import { holdsTests } from "../src/pipeline/context/nearby-test.ts";
import { overviewOf } from "../src/pipeline/context/overview.ts";
import { applyPatch } from "../src/pipeline/patch/apply.ts";
import { kindOf } from "../src/pipeline/patch/file-kind.ts";
import { hunksOf } from "../src/pipeline/patch/lines.ts";
import { contractSections, overviewSections } from "../src/pipeline/prompts/repository.ts";
import type { FileChange } from "../src/protocol/change.ts";
import { readJsonLines } from "./resolve/json-lines.ts";
import { Task, withRepository } from "./resolve/task.ts";

const Fix = Task.pick({ repo: true, base_commit: true, issue: true }).extend({ patch: z.string() });

const figures = new Map<string, number[]>();
function note(name: string, value: number | boolean): void {
  figures.set(name, [...(figures.get(name) ?? []), Number(value)]);
}

/** Each changed place, with a line on either side, as an edit would quote it. */
function placesOf(change: FileChange): string[] {
  const lines = ((change.before && shownText(change.before)) ?? "").split("\n");
  return hunksOf(change).map(({ oldStart, removed }) =>
    lines.slice(Math.max(0, oldStart - 2), oldStart + removed.length).join("\n"),
  );
}

function measure(role: string, sections: Section[], changes: FileChange[]): void {
  const text = renderSections(sections, Infinity, []);
  const changed = changes.flatMap(({ before }) => before?.path ?? []);
  const sources = changes.filter(({ before }) => before && kindOf(before.path) === "source");
  const shows = (names: string[], wanted: (path: string) => boolean) =>
    sections.some(({ name, path = "" }) => names.includes(name) && changed.includes(path) && wanted(path));
  const isSource = (path: string) => kindOf(path) === "source";
  note(`${role}: bytes`, Buffer.byteLength(text));
  note(`${role}: a changed source file is shown`, shows(["file"], isSource));
  note(`${role}: or its outline`, shows(["file", "outline"], isSource));
  note(
    `${role}: every changed place is shown`,
    sources.flatMap(placesOf).every((place) => text.includes(place)),
  );
  note(`${role}: a changed test is shown`, shows(["file", "example_test"], holdsTests));
}

const [file = "FIXES.jsonl"] = process.argv.slice(2);
for (const { issue, patch, base_commit: base, ...task } of await readJsonLines(file, Fix)) {
  await withRepository(task, dirname(file), async (repo) => {
    const fixed = await applyPatch(repo, base, patch);
    if ("error" in fixed) return console.error(`Left out ${base}: ${fixed.error}`);
    const changes = await repo.changes(base, fixed.tree);
    const allowed_files = changes.flatMap(({ before, after }) => (before ?? after)?.path ?? []);
    const overview = await overviewOf(repo, base, issue);
    const files = await contractFiles(repo, base, { allowed_files, inspect_files: [] });
    for (const canLook of [true, false]) {
      const tools = canLook ? "with tools" : "without";
      measure(`planner, ${tools}`, overviewSections({ ...overview, canLook }), changes);
      measure(`coder, ${tools}`, contractSections({ ...files, canLook }, issue), changes);
    }
  });
}
for (const [name, values] of figures) {
  values.sort((a, b) => a - b);
  const sizes = `median ${values[values.length >> 1]}, most ${values.at(-1)}`;
  console.log(
    `${name}: ${name.endsWith("bytes") ? sizes : `${values.filter(Boolean).length} of ${values.length}`}`,
  );
}
