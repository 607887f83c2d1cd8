// Measures the built `orch check` from outside, and exits 1 if it misses a target.
// With --speed it leaves out the memory figures, which take a minute. With --ratios it gives only the times
// against a fresh clone by hand, which take several minutes and need npm's registry.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

const CLI = resolve(import.meta.dirname, "../dist/cli.js");
const FILES = 2000;
const FEW_FILES = 100;
const ROUNDS = 11;
const MODULES = [10, 100];
const RATIO_ROUNDS = 3;
const SUITE = "echo suite; node --test";
const FLOODS = {
  "ordinary lines": "yes 'a line of ordinary output'",
  "one line": "tr '\\0' x < /dev/zero",
  "TAP test points": "yes 'ok 1 - adds'",
};
const PRINT_PEAK =
  "data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))";

const SOURCE = "export const total = (price, quantity) => price;\n";
const TESTS = `import assert from "node:assert/strict";
import { test } from "node:test";
import { total } from "../src/price.js";

test("counts one item", () => assert.equal(total(2, 1), 2));
`;
const FIX = {
  "src/price.js": SOURCE.replace("=> price", "=> price * quantity"),
  "test/price.test.js": `${TESTS}test("counts several", () => assert.equal(total(2, 3), 6));\n`,
};

const root = mkdtempSync(join(tmpdir(), "orch-bench-"));
const git = (dir: string, ...args: string[]) =>
  execFileSync("git", ["-c", "user.name=Bench", "-c", "user.email=bench@example.com", ...args], { cwd: dir });

interface Project {
  dir: string;
  patch: Buffer;
}

function write(dir: string, files: Record<string, string>): void {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
}

/** A clone of a project with so many files, and the patch that fixes it. */
function makeProject(files: number): Project {
  const origin = join(root, `plain-${files}`);
  const modules = Array.from({ length: files - 3 }, (_, n) => [
    `src/${n % 50}/${n}.js`,
    `export const value${n} = ${n};\n`.padEnd(2000, "// Some words to give the file a usual size.\n"),
  ]);
  write(origin, Object.fromEntries(modules));
  write(origin, {
    "package.json": '{ "type": "module" }\n',
    "src/price.js": SOURCE,
    "test/price.test.js": TESTS,
  });
  return cloneOf(origin, FIX);
}

/** A project with a lock file, real dependencies, and so many modules that each have a file of tests. */
function makeJestProject(modules: number): Project {
  const origin = join(root, `jest-${modules}`);
  const source = (n: number, term: string) =>
    `const sumBy = require("lodash/sumBy");\nexports.total = (items) => ${n} + sumBy(items, (item) => ${term});\n`;
  const tests = (n: number) => `const { total } = require("../src/${n}.js");
test.each([1, 2, 3, 4, 5])("adds %i", (price) => expect(total([{ price, count: 1 }])).toBe(${n} + price));\n`;
  for (let n = 0; n < modules; n++)
    write(origin, { [`src/${n}.js`]: source(n, "item.price"), [`test/${n}.test.js`]: tests(n) });
  write(origin, {
    ".gitignore": "node_modules\n",
    "package.json": JSON.stringify({
      scripts: { test: "jest" },
      dependencies: { lodash: "4.17.21" },
      devDependencies: { jest: "29.7.0" },
    }),
  });
  execFileSync("npm", ["install", "--silent"], { cwd: origin });
  return cloneOf(origin, {
    "src/0.js": source(0, "item.price * item.count"),
    "test/0.test.js": `${tests(0)}test("counts", () => expect(total([{ price: 2, count: 3 }])).toBe(6));\n`,
  });
}

function cloneOf(origin: string, fix: Record<string, string>): Project {
  const dir = `${origin}-clone`;
  git(origin, "init", "--quiet");
  git(origin, "add", "--all");
  git(origin, "commit", "--quiet", "--message=Start");
  git(root, "clone", "--quiet", "--no-local", origin, dir);
  write(origin, fix);
  return { dir, patch: git(origin, "diff") };
}

/** As in a job, nothing but downloads is kept from earlier runs, unless `isLocal`. */
function check({ dir, patch }: Project, flags: string[] = [], { isLocal = false } = {}) {
  const env = { ...process.env, XDG_CACHE_HOME: join(root, "cache"), CI: isLocal ? "" : "true" };
  const start = performance.now();
  const args = ["--import", PRINT_PEAK, CLI, "check", "--patch", "-", "--json", ...flags];
  const { stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: dir,
    env,
    input: patch,
    encoding: "utf8",
  });
  const seconds = (performance.now() - start) / 1000;
  const { passed, gates } = JSON.parse(stdout) as { passed: boolean; gates: { status: string }[] };
  if (!passed && !gates.some(({ status }) => status === "fail")) throw new Error(`Nothing ran: ${stdout}`);
  return { passed, seconds, stderr, megabytes: Number(/^peak (\d+)/m.exec(stderr)?.[1]) / 1024 };
}

function testedBy(test: string, project: Project): Project {
  write(project.dir, { ".github/orch.yml": JSON.stringify({ commands: { test } }) });
  return project;
}

function passing(...args: Parameters<typeof check>) {
  const result = check(...args);
  if (!result.passed) throw new Error("The benchmark's patch did not pass.");
  return result;
}

/** The suite is timed without Orch, so whatever slows it under Orch counts against Orch. */
function suiteSeconds({ dir }: Project): number {
  const start = performance.now();
  execFileSync("sh", ["-c", SUITE], { cwd: dir });
  return (performance.now() - start) / 1000;
}

function fullCheck(project: Project): { runs: number; overhead: number } {
  const before = suiteSeconds(project);
  const { seconds, stderr } = passing(project, ["--type", "bugfix", "--verbose"]);
  const runs = stderr.match(/^suite$/gm)?.length ?? 0;
  return { runs, overhead: seconds - (runs * (before + suiteSeconds(project))) / 2 };
}

/** To clone, patch, install and test. Like a box, it starts with no cache but npm's. */
function secondsByHand({ dir, patch }: Project): number {
  const cwd = mkdtempSync(join(root, "hand-"));
  const start = performance.now();
  git(root, "clone", "--quiet", dir, cwd);
  const env = { ...process.env, TMPDIR: mkdtempSync(join(root, "tmp-")) };
  execFileSync("sh", ["-c", "git apply && npm ci && npm test"], { cwd, env, input: patch, stdio: "pipe" });
  return (performance.now() - start) / 1000;
}

function report(what: string, value: number, unit: string, target: number): void {
  const isMet = value <= target;
  console.log(`${what}: ${Number(value.toFixed(2))} ${unit} (at most ${target}${isMet ? "" : ": MISSED"})`);
  if (!isMet) process.exitCode = 1;
}

const rounds = <T>(measure: () => T, length = ROUNDS) => Array.from({ length }, measure);
const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;

function reportRatios(modules: number): void {
  const project = makeJestProject(modules);
  const seconds = (isLocal: boolean) => passing(project, ["--type", "bugfix"], { isLocal }).seconds;
  // This fills the caches.
  seconds(true);
  const times = rounds(
    () => ({ hand: secondsByHand(project), job: seconds(false), local: seconds(true) }),
    RATIO_ROUNDS,
  );
  const ratio = (kind: "job" | "local") => median(times.map((time) => time[kind] / time.hand));
  console.log(
    `${modules} modules under jest, by hand: ${median(times.map(({ hand }) => hand)).toFixed(1)} s`,
  );
  report("a passing check with warm downloads", ratio("job"), "times as long", 2.5);
  report("with the base's results and install at hand", ratio("local"), "times as long", 1.5);
}

function reportOverheads(): void {
  const large = testedBy(SUITE, makeProject(FILES));
  report(`--static on ${FILES} files`, median(rounds(() => passing(large, ["--static"]).seconds)), "s", 1);
  for (const [files, project] of [
    [FEW_FILES, testedBy(SUITE, makeProject(FEW_FILES))],
    [FILES, large],
  ] as const) {
    const full = rounds(() => fullCheck(project));
    report(
      `a passing bug fix on ${files} files`,
      Math.max(...full.map(({ runs }) => runs)),
      "runs of the suite",
      4,
    );
    const perBox = median(full.map(({ overhead, runs }) => overhead / runs));
    console.log(`beside the suite, for each box: ${perBox.toFixed(2)} s`);
  }
  for (const [name, flood] of process.argv.includes("--speed") ? [] : Object.entries(FLOODS)) {
    const { megabytes } = check(testedBy(`${flood} | head -c 500000000`, large));
    report(`peak memory, with 500 MB of ${name} from each run`, Math.round(megabytes), "MB", 300);
  }
}

try {
  if (!process.argv.includes("--ratios")) reportOverheads();
  for (const modules of MODULES) reportRatios(modules);
} finally {
  rmSync(root, { recursive: true });
}
