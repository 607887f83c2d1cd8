// Measures how often the parts shown of a long file hold what the real fix changed, and how often the example
// test is one that the fix changed. Run: npx node bench/context.ts FIXES.jsonl (see docs/models.md)
import { dirname } from "node:path";
import * as z from "zod";
import { cutToTokens, tokensOf } from "../src/model/tokens.ts";
import { relevantParts } from "../src/pipeline/context/excerpt.ts";
import { shownText } from "../src/pipeline/context/files.ts";
import { holdsTests, nearbyTest } from "../src/pipeline/context/nearby-test.ts";
import { applyPatch } from "../src/pipeline/patch/apply.ts";
import { kindOf } from "../src/pipeline/patch/file-kind.ts";
import { hunksOf } from "../src/pipeline/patch/lines.ts";
import type { FileChange } from "../src/protocol/change.ts";
import { readJsonLines } from "./resolve/json-lines.ts";
import { Task, withRepository } from "./resolve/task.ts";

const Fix = Task.pick({ repo: true, base_commit: true, issue: true }).extend({ patch: z.string() });
const BUDGETS = [4000, 16_000];

const tallies = new Map<string, { hits: number; cases: number }>();
function count(name: string, hit: boolean): void {
  const { hits, cases } = tallies.get(name) ?? { hits: 0, cases: 0 };
  tallies.set(name, { hits: hits + Number(hit), cases: cases + 1 });
}

function measureParts(change: FileChange, issue: string): void {
  const text = change.before && shownText(change.before);
  if (!change.before || !text) return;
  const lines = text.split("\n");
  // Each changed place, with a line on either side, as a SEARCH block would quote it.
  const places = hunksOf(change).map(({ oldStart, removed }) =>
    lines.slice(Math.max(0, oldStart - 2), oldStart + removed.length).join("\n"),
  );
  const holdsAll = (shown: string) => places.every((place) => shown.includes(place));
  for (const budget of BUDGETS.filter((tokens) => tokensOf(text) > tokens)) {
    count(
      `${budget} tokens, relevant parts`,
      holdsAll(relevantParts(change.before.path, text, issue, budget)),
    );
    count(`${budget} tokens, start and end`, holdsAll(cutToTokens(text, budget)));
  }
}

const [file = "FIXES.jsonl"] = process.argv.slice(2);
for (const fix of await readJsonLines(file, Fix)) {
  await withRepository(fix, dirname(file), async (repo) => {
    const fixed = await applyPatch(repo, fix.base_commit, fix.patch);
    if ("error" in fixed) return console.error(`Left out ${fix.base_commit}: ${fixed.error}`);
    const changes = await repo.changes(fix.base_commit, fixed.tree);
    const sources = changes.filter(({ before }) => before && kindOf(before.path) === "source");
    for (const change of sources) measureParts(change, fix.issue);

    const tests = changes.flatMap(({ before }) => before?.path ?? []).filter(holdsTests);
    const near = sources.flatMap(({ before }) => before?.path ?? []);
    const example = nearbyTest(await repo.listSizedFiles(fix.base_commit), near);
    if (tests.length > 0) count("example test", tests.includes(example ?? ""));
  });
}
for (const [name, { hits, cases }] of tallies) {
  console.log(`${name}: ${hits} of ${cases} (${((100 * hits) / cases).toFixed(0)} %)`);
}
