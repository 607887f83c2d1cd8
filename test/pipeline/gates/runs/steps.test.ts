// An old failure excuses only itself, however the steps after it are chained.
import { describe, expect, test } from "vitest";
import { singleStepsAmong } from "../../../../src/pipeline/gates/runs/excuses.ts";
import { openJudge, reasonOf, SOURCE, TESTS, withStatus } from "../shop.ts";

const TIDY = { "src/price.js": SOURCE.replace("amount / 2", "amount * 0.5") };
const BROKEN = { "src/price.js": SOURCE.replace("/ 2", "/ 3") };
const OLD = { "old.js": TESTS.replace("../", "./").replace('"halves"', '"old"').replace("(8), 4", "(0), 1") };
const HALVES = "! grep -n '/ 3' src/price.js";
const config = (more: object) => JSON.stringify({ sandbox: "off", ...more });

async function statusesOf(gate: string, setting: Parameters<typeof openJudge>[0]) {
  const { judgeEdits } = await openJudge({ type: "refactor", ...setting });
  const statusOf = async (edits: typeof TIDY) =>
    (await judgeEdits(edits)).gates.find(({ name }) => name === gate)?.status;
  return { sound: await statusOf(TIDY), broken: await statusOf(BROKEN) };
}

describe("tests", () => {
  const TAP = "printf '1..2\\nok 1 - a\\nnot ok 2 - old\\n  ---\\n  operator: equal\\n  ...\\n'; exit 1";

  test.each([
    ["a list", ["node --test old.js", HALVES], {}],
    ["a chain", `node --test old.js && ${HALVES}`, {}],
    ["a Makefile", "make", { Makefile: `all: a\n\t${HALVES}\na:\n\tnode --test old.js\n` }],
    [
      "a program",
      "node all.cjs",
      {
        "all.cjs": `for (const step of ["node --test old.js", "${HALVES}"]) require("child_process").execSync(step);`,
      },
    ],
  ])("after an old failure in %s still run", async (_, steps, files) => {
    const passing = { "old.js": `${OLD["old.js"]}test("other", () => {});` };
    const setting = { files: { ...passing, ...files }, config: config({ commands: { test: steps } }) };
    expect(await statusesOf("required_tests_passed", setting)).toEqual({ sound: "pass", broken: "fail" });
  });

  test("that Orch cannot get to run block the gate, which says how to list them", async () => {
    const { judgeEdits } = await openJudge({ type: "refactor", commands: { test: `(${TAP}) && ${HALVES}` } });
    const judgement = await judgeEdits(BROKEN);
    expect(judgement.gates).toContainEqual(
      expect.objectContaining({ name: "required_tests_passed", status: "blocked" }),
    );
    expect(reasonOf(judgement, "required_tests_passed")).toContain("give commands.test as a list");
  });

  test("a step with only an exit code stays red only if the config names it", async () => {
    const commands = { test: ["exit 1", "node --test"] };
    const statuses = (gates: object) =>
      statusesOf("required_tests_passed", { config: config({ commands, gates }) });
    expect(await statuses({})).toEqual({ sound: "blocked", broken: "fail" });
    expect(await statuses({ known_failures: ["exit 1"] })).toEqual({ sound: "pass", broken: "fail" });
  });

  test.each(["test/db.test.js", "test/db*", "./test/", "connects"])(
    "known_failures: [%s] excuses a test that was red, and none that was green",
    async (entry) => {
      const files = { "test/db.test.js": `${TESTS}test("connects", () => fs.readFileSync("absent"));` };
      const setting = { files, config: config({ gates: { known_failures: [entry] } }) };
      expect(await statusesOf("required_tests_passed", setting)).toEqual({ sound: "pass", broken: "fail" });
    },
  );
});

describe("lint", () => {
  const files = {
    "style.cjs": 'console.log("old.js:1: style"); process.exit(1);',
    "quiet.cjs": 'process.exit(require("fs").readFileSync("src/price.js", "utf8").includes("/ 3") ? 1 : 0);',
    "one.sh": "#!/bin/sh\nset -e\n! grep -nE 'shop|/ 3' src/price.js\n",
    "two.sh": `set -e\ngrep -c absent src/price.js\n${HALVES}\n`,
  };

  test.each([
    [`node style.cjs && ${HALVES}`, "pass", "fail"],
    ["node style.cjs && node quiet.cjs", "pass", "fail"],
    ["sh one.sh", "pass", "fail"],
    ["sh two.sh", "blocked", "blocked"],
    [["false", HALVES], "pass", "fail"],
    [["sh two.sh"], "blocked", "blocked"],
  ])("%j, which already fails, gives %s and %s", async (lint, sound, broken) => {
    const setting = { files, config: config({ commands: { lint, test: "true" } }) };
    expect(await statusesOf("lint_passed", setting)).toEqual({ sound, broken });
  });

  test.each([
    ["throws", "node -e 'require(\"absent-plugin\")'"],
    ["refuses its settings", "sh -c 'echo unknown option; exit 2'"],
  ])("that %s on both trees has not passed", async (_, lint) => {
    const setting = { type: "chore", config: config({ commands: { lint: [lint], test: "true" } }) } as const;
    const { preflight, judgeEdits } = await openJudge(setting);
    const judgement = await judgeEdits(TIDY);
    expect(withStatus(judgement, "blocked")).toContain("lint_passed");
    expect(reasonOf(judgement, "lint_passed")).toContain("crashes on the code as it is");
    expect(await preflight()).toMatchObject({ problem: { code: "lint_crashed" } });
  });
});

test.each([
  [true, "npm run lint"],
  [true, "cd api && CI=1 ruff check ."],
  [true, "make vet"],
  [false, "npm test"],
  [false, "make all"],
  [false, "just lint"],
])("it is %s that %j is a single check", async (expected, step) => {
  const files: Record<string, string> = {
    "package.json": JSON.stringify({ scripts: { lint: "oxlint", test: "tap", posttest: "npm run lint" } }),
    Makefile: "all: vet\n\tgofmt -l .\nvet:\n\t@echo vetting\n\tgo vet ./...\n",
  };
  expect(await singleStepsAmong([step], undefined, async (path) => files[path] ?? null)).toHaveLength(
    Number(expected),
  );
});

test("a test file that pytest cannot load on the old source does not hide the proof in another", async () => {
  const { judgeEdits } = await openJudge({
    files: { "shop.py": "RATE = 1\n", "test_old.py": "def test_old(): assert True\n" },
    commands: { test: "python3 -m pytest" },
  });
  const { tests } = await judgeEdits({
    "shop.py": "RATE = 2\nCURRENCY = 'EUR'\n",
    "test_rate.py": "import shop\ndef test_rate(): assert shop.RATE == 2\n",
    "test_currency.py": "from shop import CURRENCY\ndef test_currency(): assert CURRENCY == 'EUR'\n",
  });
  expect(tests).toMatchObject({ proof: "test", red_to_green: ["test_rate"] });
});
