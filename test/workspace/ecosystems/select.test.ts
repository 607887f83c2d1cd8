import { expect, test } from "vitest";
import { readProject } from "../../../src/workspace/ecosystems/detect.ts";
import { selectTests } from "../../../src/workspace/ecosystems/select.ts";
import { openBox, summary, works } from "../open-box.ts";
import { projectOf } from "./project.ts";

const scripts = (all: Record<string, string>, more = {}) => ({
  "package.json": JSON.stringify({ scripts: all, ...more }),
});

async function selected(files: Record<string, string>, command: string, path: string) {
  const { box, repo, head } = await openBox(files);
  const run = await box.observe(selectTests(command, [path], await readProject(repo, head)) ?? "no step");
  expect(run).toMatchObject({ exitCode: 0, finished: true });
  return summary(run);
}

test.each([
  ["node --test test/*.js", 'const { it } = require("node:test");'],
  ["mocha --recursive test", ""],
  ["jest --coverage", ""],
  ["vitest run --globals", ""],
])("runs one file of `%s`, after its build and without its linters", async (script, head) => {
  const path = "test/it's; a.test.js";
  const files = {
    ...scripts({ pretest: "eslint test && cp one.js built.js", test: `KIND=a ${script}`, posttest: "false" }),
    "one.js": "module.exports = 'a';",
    [path]: `${head} it("a", () => require("node:assert").equal(require("../built.js"), process.env.KIND));`,
    "test/b.test.js": `${head} it("b", () => { throw 1; });`,
  };
  expect(await selected(files, "npm test", path)).toEqual([`${path}: a: passed`]);
});

test("runs a file of one workspace in that workspace", async () => {
  const spec = 'require("node:test")("here", () => void require("node:fs").readFileSync("a.test.js"));';
  const member = scripts({ test: "node --test" })["package.json"];
  const files = {
    ...scripts({}, { workspaces: ["parts/*"] }),
    ...Object.fromEntries(["x", "y"].map((name) => [`parts/${name}/package.json`, member])),
    ...Object.fromEntries(["x", "y"].map((name) => [`parts/${name}/a.test.js`, spec])),
  };
  expect(await selected(files, "npm test --workspaces --if-present", "parts/y/a.test.js")).toEqual([
    "parts/y/a.test.js: here: passed",
  ]);
});

const UNITTEST = "import unittest\nclass A(unittest.TestCase):\n    def test_a(self): pass\n";
test.each(["python3 -m pytest -q tests", "python3 -m unittest discover -s tests -p 'test_*.py'"])(
  "runs one file of `%s`",
  async (command) => {
    const files = { "tests/test_a.py": UNITTEST, "tests/test_b.py": "raise SystemExit(1)" };
    expect(await selected(files, command, "tests/test_a.py")).toHaveLength(1);
  },
);

test.skipIf(!works("go version"))("runs the tests of one Go file", async () => {
  const spec = (name: string) => `package a\nimport "testing"\nfunc ${name}(t *testing.T) {}\n`;
  const files = { "go.mod": "module a\n", "a_test.go": spec("TestA"), "b_test.go": spec("TestAB") };
  expect(await selected(files, "go test -v ./...", "a_test.go")).toEqual(["a_test.go: TestA: passed"]);
});

test.skipIf(!works("cargo --version"))("runs one of cargo's test programs", async () => {
  const files = {
    "Cargo.toml": '[package]\nname = "a"\nversion = "0.1.0"\n',
    "src/lib.rs": "#[test] fn inner() { panic!() }",
    "tests/a.rs": "#[test] fn outer() {}",
  };
  expect(await selected(files, "cargo test --no-fail-fast", "tests/a.rs")).toEqual([
    "tests/a.rs: outer: passed",
  ]);
});

test.each([
  ["an unknown runner", scripts({ test: "node run.js" })],
  ["a file that the command does not run", scripts({ test: "mocha spec/*.js" })],
  ["a pipe", scripts({ test: "tape test/*.js | tap-spec" })],
  ["a failure that is caught", scripts({ test: "build || true && mocha test" })],
  ["a server in the background", scripts({ test: "serve & mocha test" })],
  ["two runners that may both own the file", scripts({ test: "jest && vitest run" })],
  ["a file that another program is given", scripts({ test: "jest && node test/a.js" })],
  ["files that mocha's config adds", { ...scripts({ test: "mocha" }), ".mocharc.yml": "spec: test/*.js" }],
  ["a script that calls itself", scripts({ test: "npm test" })],
])("selects nothing with %s", (_name, files) => {
  expect(selectTests("npm test", ["test/a.js"], projectOf(files))).toBeNull();
});

test("keeps the values of flags, and gives each runner of a chain its own files", () => {
  const command = "cd web && nyc mocha --require test/setup.js 'test/**/*.js' && tape spec/*.js && ava e2e";
  expect(selectTests(command, ["web/spec/b.js", "web/test/a.js"], projectOf({}))).toBe(
    "(cd web && nyc --check-coverage=false mocha --require test/setup.js test/a.js) && (cd web && tape spec/b.js)",
  );
});
