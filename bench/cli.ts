// Measures how long the built CLI takes to start, against Node with nothing to do. Run: npm run bench:cli
import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { resolve } from "node:path";
import manifest from "../package.json" with { type: "json" };

const ROUNDS = 41;
const MOST_TIMES_SLOWER = 2.5;

const cli = resolve(import.meta.dirname, "..", manifest.bin.orch);

function timeOf(args: string[], expected: string): number {
  const start = performance.now();
  const output = execFileSync(process.execPath, args, { encoding: "utf8" });
  const elapsed = performance.now() - start;
  if (output.trim() !== expected) throw new Error(`node ${args.join(" ")} printed: ${output}`);
  return elapsed;
}

// In turns, so that a change in the machine's load falls on both alike.
const rounds = Array.from({ length: ROUNDS }, () => ({
  node: timeOf(["-e", "0"], ""),
  orch: timeOf([cli, "--version"], manifest.version),
}));
const median = (of: "node" | "orch") => rounds.map((round) => round[of]).sort((a, b) => a - b)[ROUNDS >> 1]!;
const ratio = median("orch") / median("node");

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}, median of ${ROUNDS} runs`);
console.log(`node -e 0       ${median("node").toFixed(1)} ms`);
console.log(`orch --version  ${median("orch").toFixed(1)} ms`);
console.log(`ratio           ${ratio.toFixed(2)} (at most ${MOST_TIMES_SLOWER})`);
if (ratio > MOST_TIMES_SLOWER) process.exitCode = 1;
