// Observing must not change a suite: each runner does the same with Orch's hooks as without them.
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { readProject } from "../../../src/workspace/ecosystems/detect.ts";
import { selectTests } from "../../../src/workspace/ecosystems/select.ts";
import { openBox, summary, works } from "../open-box.ts";

const SHOW = 'console.log("seen", JSON.stringify(process.argv.slice(2)));';
const FAIL = 'require("node:assert").equal(1, 2);';
const spec = (head = "", tail = "") => ({
  "test/a.test.js": `${head} it("adds", () => { ${SHOW} }); it("rounds", () => { ${FAIL} }); ${tail}`,
  "test/b.test.js": `${head} it("other", () => {}); ${tail}`,
});
const RESULTS = [
  "test/a.test.js: adds: passed",
  "test/a.test.js: rounds: failed",
  "test/b.test.js: other: passed",
];
const ownReporter = (event: string) =>
  `class { ${event}() { console.log("seen by the project's reporter"); } }`;

const NODE_RUNNERS: [string, Record<string, string>][] = [
  ["node --test test/*.js", spec('const { it } = require("node:test");')],
  [
    "NODE_OPTIONS=--require=./copy/jest-config/build jest -i",
    {
      ...spec(),
      "copy/jest-config/build/index.js": "",
      "jest.config.js": 'module.exports = { reporters: ["./own.js"] };',
      "own.js": `module.exports = ${ownReporter("onRunComplete")};`,
    },
  ],
  [
    "vitest run --globals",
    {
      ...spec(),
      "vitest.config.mjs": `export default { test: { reporters: [new (${ownReporter("onInit")})()] } };`,
    },
  ],
  ["node start.js", { ...spec(), "start.js": 'require("mocha/lib/cli").main();' }],
  ["mocha", spec()],
  ["ava", spec('const it = (name, run) => require("ava").serial(name, (t) => (run(), t.pass()));')],
  ["jasmine --random=false test/*.js", spec()],
  ["uvu test", spec('const it = require("uvu").test;', "it.run();")],
];

async function compare(files: Record<string, string>, command: string, setup: string[] = []) {
  const opened = await openBox(files, { setup });
  const [plain, observed] = [await opened.box.run(command), await opened.box.observe(command)];
  const shown = ({ exitCode, output }: typeof plain) => ({
    exitCode,
    seen: output.match(/seen .*/g),
    lines: output.split("\n").filter((line) => /adds|rounds/i.test(line)).length,
  });
  expect(shown(observed)).toEqual(shown(plain));
  expect(plain.output).toContain("seen ");
  expect(observed.finished).toBe(true);
  return { ...opened, results: summary(observed) };
}

const PACKAGES = [`mkdir node_modules && ln -s ${resolve("node_modules")}/{ava,uvu,mocha} node_modules`];

test.each(NODE_RUNNERS)("%s", async (command, files) => {
  expect((await compare({ "package.json": "{}", ...files }, command, PACKAGES)).results).toEqual(RESULTS);
});

test.each(NODE_RUNNERS.slice(-3))(
  "%s runs one file, and names one that does not load",
  async (command, files) => {
    const broken = { "package.json": "{}", ...files, "test/a.test.js": 'require("./missing");' };
    const { box, repo, head } = await openBox(broken, { setup: PACKAGES });
    expect(summary(await box.observe(command))).toContain("test/a.test.js: test/a.test.js: did not load");
    const step = selectTests(command, ["test/b.test.js"], await readProject(repo, head));
    expect(summary(await box.observe(step ?? ""))).toEqual(RESULTS.slice(-1));
  },
);

test.each(["pytest -s", "unittest"])("%s", async (runner) => {
  const text = `import sys, unittest
class A(unittest.TestCase):
    def test_adds(self): print("seen", sys.argv[1:])
    def test_rounds(self): self.assertEqual(1, 2)`;
  expect((await compare({ "test_a.py": text }, `python3 -m ${runner}`)).results).toHaveLength(2);
});

test("pytest still stops at a file that does not load", async () => {
  const files = { "test_a.py": 'print("seen once"); import missing', "test_b.py": "def test_adds(): pass" };
  expect((await compare(files, "python3 -m pytest -sv")).results).toEqual([
    "test_a.py: test_a.py: did not load",
  ]);
});

test.skipIf(!works("cargo --version"))("cargo test", async () => {
  const files = {
    "Cargo.toml": '[package]\nname = "a"\nversion = "0.1.0"\n',
    "src/lib.rs": '#[test] fn rounds() { panic!("seen {:?}", std::env::args().skip(1).collect::<Vec<_>>()) }',
  };
  expect((await compare(files, "cargo test")).results).toEqual(["src/lib.rs: rounds: failed"]);

  // A quiet run names no test, so this one flag is dropped.
  const { box } = await openBox(files);
  expect(await box.run("cargo test -q")).toMatchObject({
    exitCode: 101,
    output: expect.stringContaining('seen ["--quiet"]'),
  });
  expect(await box.observe("cargo test -q")).toMatchObject({
    exitCode: 101,
    output: expect.stringContaining("seen []"),
  });
});

// Go names the tests that pass only when it is verbose, so the test binary gets that one flag.
test.skipIf(!works("go version"))("go test", async () => {
  const text = `package a
import ("flag"; "testing")
func TestA(t *testing.T) { flag.Visit(func(f *flag.Flag) { println("flag", f.Name) }); t.Fatal("seen", flag.Args()) }`;
  const command = "go test -count=1 ./... -args own";
  const { box, results } = await compare({ "go.mod": "module a\n", "a_test.go": text }, command);
  expect(results).toEqual(["a_test.go: TestA: failed"]);
  const flagsIn = ({ output }: { output: string }) => output.match(/^flag .*/gm) ?? [];
  expect(flagsIn(await box.observe(command))).toEqual([...flagsIn(await box.run(command)), "flag test.v"]);
});

test.skipIf(!works("rspec --version"))("rspec", async () => {
  const text = 'describe("total") { it("adds") { puts "seen #{ARGV}" }; it("rounds") { expect(1).to eq 2 } }';
  expect((await compare({ "spec/a_spec.rb": text }, "rspec")).results).toEqual([
    "spec/a_spec.rb: total > adds: passed",
    "spec/a_spec.rb: total > rounds: failed",
  ]);
});

test.skipIf(!works("ruby -rminitest -e 0"))("minitest", async () => {
  const text = `require "minitest/autorun"
class A < Minitest::Test
  def test_adds; puts "\\nseen #{ARGV}"; end
  def test_rounds; assert_equal 1, 2; end
end`;
  expect((await compare({ "a_test.rb": text }, "ruby a_test.rb")).results).toEqual([
    "a_test.rb: A > test_adds: passed",
    "a_test.rb: A > test_rounds: failed",
  ]);
});
