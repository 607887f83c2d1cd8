// Times `orch stats` over 10,000 made-up runs on the bot's branch. Run `npm run build`, then: npx node bench/stats.ts [RUNS]
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { BOT_REF, eventsOf, logOf, storeRuns, type Story } from "../test/cli/audit/history.ts";

const RUNS = Number(process.argv[2] ?? 10_000);
const ROUNDS = 5;
const TARGET_SECONDS = 3;
const CLI = resolve(import.meta.dirname, "../dist/cli.js");
const ATTEMPTS: Story["attempts"][] = [
  [null],
  [null],
  [null],
  ["required_tests_passed", null],
  ["scope_compliance", "required_tests_passed", "fix_proven"],
];

const dir = mkdtempSync(join(tmpdir(), "orch-bench-"));
try {
  execFileSync("git", ["init", "--quiet"], { cwd: dir });
  const runs = Array.from({ length: RUNS }, (_, n) =>
    eventsOf(`${n + 1}`, {
      body: `Report ${n}. ${"The sum of two numbers comes out wrong. ".repeat(20)}`,
      start: new Date(Date.UTC(2026, 0, 1) + n * 45 * 60_000).toISOString(),
      attempts: ATTEMPTS[n % ATTEMPTS.length],
      merged: n % 5 < 4 && n % 7 > 0,
    }),
  );
  await storeRuns(dir, BOT_REF, runs);
  const megabytes = runs.reduce((sum, events) => sum + logOf(events).length, 0) / 1e6;
  console.log(`${RUNS} runs, ${runs.flat().length} events, ${megabytes.toFixed(0)} MB`);

  const passed = RUNS - Math.floor(RUNS / ATTEMPTS.length);
  const seconds = Array.from({ length: ROUNDS }, () => {
    const start = performance.now();
    const output = execFileSync(process.execPath, [CLI, "stats"], { cwd: dir, encoding: "utf8" });
    if (!output.includes(`${passed.toLocaleString("en-US")} of ${RUNS.toLocaleString("en-US")} ended runs`))
      throw new Error(`The figures are wrong:\n${output}`);
    return (performance.now() - start) / 1000;
  });
  const median = seconds.toSorted((a, b) => a - b)[Math.floor(ROUNDS / 2)] ?? Infinity;
  console.log(`orch stats: ${seconds.map((time) => time.toFixed(2)).join(", ")} s`);
  console.log(`median ${median.toFixed(2)} s; the target is ${TARGET_SECONDS} s`);
  process.exitCode = median <= TARGET_SECONDS ? 0 : 1;
} finally {
  rmSync(dir, { recursive: true });
}
