import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { openBox, summary, works } from "../open-box.ts";

const CUT_SHORT = { exitCode: 0, finished: false };

const SPEC = `describe("total", () => {
  it("adds", () => console.log("ok 7 - made up"));
  it("rounds", () => require("node:assert").equal(1, 2));
  it.skip("waits", () => {});
});`;
const SPEC_RESULTS = [
  "a.test.js: total > adds: passed",
  "a.test.js: total > rounds: failed",
  "a.test.js: total > waits: skipped",
];
const BROKEN = "broken.test.js: broken.test.js: did not load";

// The system's Node is usually older than the one that runs these tests.
const nodes = new Set([process.execPath, "/usr/bin/node"].filter((node) => existsSync(node)));
describe.each([...nodes])("node:test under %s", (node) => {
  const env = { PATH: `${dirname(node)}:${process.env.PATH}` };
  const IMPORT = 'const { describe, it, test } = require("node:test");';

  test("reports through npm, whichever reporter the project picked", async () => {
    const files = {
      "package.json": '{ "scripts": { "test": "node --test --test-reporter=dot" } }',
      "a.test.js": IMPORT + SPEC,
      "broken.test.js": `${IMPORT} require("./missing");`,
      "late.test.js": `${IMPORT} test("a", () => {}); throw new Error("late");`,
      "script.test.js": 'require("node:assert").equal(1, 2);',
      "twice.test.js": `${IMPORT} test("a", () => {}); test("a", () => { throw 1; });`,
    };
    const run = await (await openBox(files, { env })).box.observe("npm test");
    expect(summary(run)).toEqual([
      ...SPEC_RESULTS,
      BROKEN,
      "late.test.js: late.test.js: did not load",
      "script.test.js: script.test.js: failed",
      "twice.test.js: a (2): failed",
      "twice.test.js: a: passed",
    ]);
    expect(run).toMatchObject({ exitCode: 1, finished: true });
    expect(run.tests?.[1]).toMatchObject({ line: 3, message: expect.stringContaining("(a.test.js:3:") });
  });

  test("knows that the source ended the process, before or among the tests", async () => {
    const files = {
      "exit.js": "process.exit(0);",
      "before.js": `require("./exit.js"); ${IMPORT} test("a", () => {});`,
      "among.js": `${IMPORT} test("a", () => require("./exit.js")); test("b", () => {});`,
    };
    const { box } = await openBox(files, { env });
    for (const command of ["node --test before.js", "node --test among.js", "node among.js"]) {
      expect(await box.observe(command)).toMatchObject({ ...CUT_SHORT, tests: [] });
    }
  });

  test("leaves out the runs that a test starts itself, and follows a runner built on run()", async () => {
    const files = {
      "a.js": `${IMPORT} test("outer", () => void require("child_process").spawnSync("node", ["inner.js"]));`,
      "inner.js": `${IMPORT} test("inner", () => { throw 1; });`,
      "runner.js": 'require("node:test").run({ files: ["a.js"] }).resume();',
    };
    const run = await (await openBox(files, { env })).box.observe("node runner.js");
    expect([summary(run), run.finished]).toEqual([["a.js: outer: passed"], true]);
  });
});

describe("JavaScript runners", () => {
  const files = {
    "package.json": "{}",
    "a.test.js": SPEC,
    "broken.test.js": 'require("./missing");',
    "exit.js": "process.exit(0);",
  };

  test("vitest", async () => {
    const run = await (await openBox(files)).box.observe("vitest run --globals --reporter=dot");
    expect([summary(run), run.finished]).toEqual([[...SPEC_RESULTS, BROKEN], true]);
  });

  test("jest", async () => {
    const { box } = await openBox(files);
    const run = await box.observe("jest");
    expect([summary(run), run.finished]).toEqual([[...SPEC_RESULTS, BROKEN], true]);
    expect(await box.observe("jest --testRegex exit.js")).toMatchObject(CUT_SHORT);
  });

  test("mocha", async () => {
    const { box } = await openBox(files);
    const run = await box.observe("mocha --reporter dot a.test.js");
    expect([summary(run), run.finished]).toEqual([SPEC_RESULTS, true]);
    expect(summary(await box.observe("mocha *.test.js"))).toEqual([BROKEN]);
    expect(await box.observe("mocha exit.js")).toMatchObject(CUT_SHORT);
  });
});

describe("Python", () => {
  const files = {
    Makefile: "test:\n\tPYTHONPATH=. python3 -m unittest\n",
    "test_a.py": `import unittest
class Total(unittest.TestCase):
    def test_adds(self): print("test_made_up (a.B) ... ok")
    def test_rounds(self): self.assertEqual(1, 2)
    def test_waits(self): self.skipTest("later")
`,
    "test_broken.py": "import missing",
    "leaves.py": "import os; os._exit(0)",
  };
  const results = [
    "test_a.py: Total > test_adds: passed",
    "test_a.py: Total > test_rounds: failed",
    "test_a.py: Total > test_waits: skipped",
    "test_broken.py: test_broken.py: did not load",
  ];

  test.skipIf(!works("python3 -V"))("unittest", async () => {
    const { box } = await openBox(files);
    const run = await box.observe("python3 -m unittest");
    expect([summary(run), run.finished]).toEqual([results, true]);
    expect(await box.observe("python3 -m unittest leaves")).toMatchObject(CUT_SHORT);
  });

  const hasUserSite = works("make -v && python3 -c 'import site; assert site.ENABLE_USER_SITE'");
  test.skipIf(!hasUserSite)("unittest, through a Makefile that replaces PYTHONPATH", async () => {
    expect(summary(await (await openBox(files)).box.observe("make test"))).toEqual(results);
  });

  test.skipIf(!works("pytest --version"))("pytest", async () => {
    const { box } = await openBox(files);
    const run = await box.observe("PYTHONPATH=. pytest -q", "tests");
    expect([summary(run), run.finished]).toEqual([results, true]);
    expect((await box.observe("PYTHONPATH=. pytest -q -x", "tests")).finished).toBe(false);
    expect(await box.observe("pytest -q leaves.py")).toMatchObject(CUT_SHORT);
  });
});

test.skipIf(!works("go version"))("go test", async () => {
  const source = (body: string, imports = "") => `package p\nimport ("testing"; ${imports})\n${body}\n`;
  const { box } = await openBox({
    "go.mod": "module example.com/shop\ngo 1.18\n",
    "a/a_test.go": source("func TestAdds(t *testing.T) {}\nfunc TestRounds(t *testing.T) { t.Fail() }"),
    "b/b_test.go": source("func TestBroken(t *testing.T) { missing() }"),
    "c/c_test.go": source("func init() { os.Exit(0) }\nfunc TestNever(t *testing.T) {}", '"os"'),
  });
  for (const command of ["go test ./a ./b", "go test -json ./a ./b"]) {
    expect(summary(await box.observe(command))).toEqual([
      "a/a_test.go: TestAdds: passed",
      "a/a_test.go: TestRounds: failed",
      "b/b_test.go: example.com/shop/b: did not load",
    ]);
  }
  expect(await box.observe("go test ./c")).toMatchObject(CUT_SHORT);
});

test.skipIf(!works("cargo -V"))("cargo test, even when asked to be quiet", async () => {
  const { box } = await openBox({
    "Cargo.toml": '[package]\nname = "shop"\nversion = "0.1.0"\n',
    "src/lib.rs": "#[test] fn adds() {}\n#[test] fn rounds() { panic!() }\n",
  });
  expect(summary(await box.observe("cargo test -q"))).toEqual([
    "src/lib.rs: adds: passed",
    "src/lib.rs: rounds: failed",
  ]);
});
