import { expect, test } from "vitest";
import { describeCommands, stepsOf } from "../../../src/protocol/commands.ts";
import { setupOfJobs } from "../../../src/workspace/ecosystems/ci/setup.ts";
import { jobsOf } from "../../../src/workspace/ecosystems/ci/workflows.ts";
import { commandsFor, detectCommands } from "../../../src/workspace/ecosystems/detect.ts";
import { fileVersion } from "../../harness/repository.ts";
import { openBox, summary } from "../open-box.ts";
import { projectOf } from "./project.ts";

const CI = ".github/workflows/ci.yml";
const SCRIPTS = {
  build: "tsc",
  test: "vitest",
  lint: "eslint --fix .",
  "test:lint": "eslint .",
  ship: "npm run build && npm publish",
};
const PACKAGE = { "package.json": JSON.stringify({ scripts: SCRIPTS, devDependencies: { vitest: "3" } }) };

/** YAML reads JSON too. */
const workflow = (jobs: object, more = {}) =>
  JSON.stringify({ on: ["pull_request"], jobs, ...more }, null, 1);
const job = (steps: (string | object)[], more = {}) => ({
  "runs-on": "ubuntu-latest",
  ...more,
  steps: steps.map((step) => (typeof step === "string" ? { run: step } : step)),
});

function detect(files: Record<string, string>) {
  const project = projectOf({ ...PACKAGE, ...files });
  const commands = commandsFor(project, jobsOf(project));
  return {
    setup: stepsOf(commands, "setup"),
    lint: stepsOf(commands, "lint"),
    test: stepsOf(commands, "test"),
  };
}
const stepsFrom = (...steps: (string | object)[]) => detect({ [CI]: workflow({ test: job(steps) }) });

test("cuts a script into its commands, and keeps the shell that each one had", () => {
  expect(
    stepsFrom("npm ci --force && export A=1\nnpm run build\nnpm run test:lint\nnpm test | tee log"),
  ).toEqual({
    setup: ["npm ci --force", "export A=1 && npm run build"],
    lint: ["export A=1 && npm run test:lint"],
    test: ["export A=1\nset -o pipefail\nnpm test | tee log"],
  });
});

test.each([
  "npm publish",
  "npm run ship",
  "npx pkg-pr-new publish",
  "./scripts/deploy.sh",
  "git push origin HEAD",
  "bash <(curl -s https://codecov.io/bash)",
  "echo ${{ secrets.TOKEN }} > .npmrc",
  "echo ${{ github.event.pull_request.title }} > title",
  "sudo apt-get install -y redis",
  "corepack enable",
  "npm install -g npm@latest",
  'echo "A=1" >> $GITHUB_ENV',
  "node --version",
  { run: "npm run build", if: "github.event_name == 'push'" },
  { run: "npm run build", if: "failure()" },
  { run: "npm run build", "continue-on-error": true },
  { run: "print(1)", shell: "python" },
])("never takes %j", (step) => {
  expect(stepsFrom("npm ci", step, "npm test")).toEqual({ setup: ["npm ci"], lint: [], test: ["npm test"] });
});

test("does not mistake a test's file for a deployment", () => {
  expect(stepsFrom("npx mocha test/upload.js").test).toEqual(["npx mocha test/upload.js"]);
});

test("takes plain variables, and no secret, even through another variable", () => {
  const step = { run: "npm test", env: { MODE: "it's ${{ runner.os }}", COPY: "a${{ env.TOKEN }}" } };
  const files = { [CI]: workflow({ test: job([step]) }, { env: { TOKEN: "${{ secrets.TOKEN }}" } }) };
  expect(detect(files).test).toEqual([String.raw`export MODE='it'\''s Linux' && npm test`]);
});

test("takes the newest cell of a matrix that runs on Linux and has to pass", () => {
  const matrix = {
    os: ["windows-latest", "ubuntu-latest"],
    node: [18, 22, 24, 20, 25],
    exclude: [{ node: 25 }],
    include: [
      { node: 24, trial: true },
      { node: 22, flag: "--force" },
    ],
  };
  const more = {
    "runs-on": "${{ matrix.os }}",
    "continue-on-error": "${{ matrix.trial }}",
    strategy: { matrix },
  };
  const steps = [
    "npm ci ${{ matrix.flag }}",
    { run: "npm test -- ${{ matrix.os }}", if: "matrix.node >= 20" },
  ];
  expect(detect({ [CI]: workflow({ test: job(steps, more) }) })).toMatchObject({
    setup: ["npm ci --force"],
    test: ["npm test -- ubuntu-latest"],
  });
});

test("orders a matrix that only lists its cells, and keeps the quotes around an expression", () => {
  const strategy = {
    matrix: {
      include: [
        { name: "old", node: "0.10" },
        { name: "new", node: "9.11" },
      ],
    },
  };
  const steps = ["npm test -- 'a' '${{ matrix.name }}' 'b'"];
  expect(detect({ [CI]: workflow({ test: job(steps, { strategy }) }) }).test).toEqual([
    "npm test -- 'a' 'new' 'b'",
  ]);
});

test("prefers the plain tests of pull requests, and takes the linter of a job with the same setup", () => {
  const files = {
    ".github/workflows/a.yml": workflow({ test: job(["npm test -- a"]) }, { on: "push" }),
    [CI]: workflow({
      e2e: job(["npm ci", "npx playwright test"]),
      test_mac: job(["npm test -- mac"], { "runs-on": "macos-latest" }),
      "native-test": job(["npm test -- native"]),
      style: job(["npm ci", "npm run test:lint"]),
      build: job(["npm ci", "npm test"], { if: "github.repository_owner == 'us'" }),
    }),
  };
  expect(detect(files)).toEqual({ setup: ["npm ci"], lint: ["npm run test:lint"], test: ["npm test"] });
});

test("takes pnpm's version from either of its actions", () => {
  const test = job([{ uses: "pnpm/setup@v1", with: { version: 11 } }, "pnpm ci", "pnpm test"]);
  expect(detect({ [CI]: workflow({ test }) }).setup).toEqual([
    "npm install --global --prefix ~/.local pnpm@11",
    "pnpm ci",
  ]);
});

test("takes one job for each language, with what its actions and its tests would have fetched", () => {
  const jobs = {
    web: job([{ uses: "pnpm/action-setup@v4", with: { version: 9 } }, "pnpm install", "pnpm test"]),
    api: job(["go test -race ./..."], { defaults: { run: { "working-directory": "api" } } }),
    tool: job(["uv run --group test pytest"]),
  };
  const { setup, test: tests } = detect({ [CI]: workflow(jobs), "api/go.mod": "require a v1.0.0" });
  expect(tests).toEqual(["pnpm test", "uv run --group test pytest", "cd api && go test -race ./..."]);
  expect(setup).toEqual([
    "npm install --global --prefix ~/.local pnpm@9",
    "pnpm install",
    expect.stringContaining("command -v uv"),
    "uv run --group test python -c ''",
    "cd api && go mod download",
  ]);
});

test.each([
  ["is broken", "jobs: ["],
  ["only runs for tags", workflow({ a: job(["npm test -- a"]) }, { on: { push: { tags: ["v*"] } } })],
  ["has no tests", workflow({ a: job(["npm ci --force", "npm run build"]) })],
  ["tests with a runner that installs as it goes", workflow({ a: job(["pip install tox", "tox"]) })],
  ["calls itself", workflow({ a: { uses: `./${CI}` } })],
])("goes by the manifests if the workflow %s", (_name, text) => {
  expect(detect({ [CI]: text })).toEqual(detect({}));
});

test("gives the job's toolchains and services, without caches, installs or secrets", () => {
  const steps = [
    { uses: "actions/checkout@v4" },
    { uses: "actions/setup-node@v4", with: { "node-version": "${{ matrix.node }}", cache: "npm" } },
    "sudo apt-get install -y libvips\nsudo ./configure",
    "npm test",
  ];
  const services = {
    db: { image: "postgres", ports: ["5433:5432"], env: { A: "a", B: "${{ secrets.B }}" } },
  };
  const more = { services, strategy: { matrix: { node: ["22.x"] } } };
  const project = projectOf({ ...PACKAGE, [CI]: workflow({ test: job(steps, more) }) });
  expect(setupOfJobs(jobsOf(project), project)).toEqual({
    file: CI,
    line: expect.any(Number),
    steps: [
      { uses: "actions/setup-node@v4", with: { "node-version": "22.x" } },
      { run: "sudo apt-get install -y libvips" },
    ],
    services: { db: { image: "postgres", ports: ["5433:5432"], env: { A: "a" } } },
    ports: [5433],
  });
});

test("follows called workflows and composite actions, runs what it finds, and takes none of it from a patch", async () => {
  const { repo, head, open } = await openBox({
    [CI]: "\ufeffon: pull_request\r\njobs:\r\n  all:\r\n    uses: ./.github/workflows/part.yml\r\n    with: { to: web }",
    ".github/workflows/part.yml": `on:
  workflow_call: { inputs: { to: { type: string } } }
jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: ./tools/build
        with: { to: "\${{ inputs.to }}" }
      - run: node --test
        working-directory: \${{ inputs.to }}`,
    "tools/build/action.yml": `inputs: { to: {}, name: { default: built.js } }
runs:
  using: composite
  steps:
    - run: cp \${{ github.action_path }}/empty.js \${{ inputs.to }}/\${{ inputs.name }}
      shell: bash`,
    "tools/build/empty.js": "",
    "web/a.test.js": 'require("node:test")("a", () => require("./built.js"));',
  });
  const commands = await detectCommands(repo, head);
  expect(describeCommands(commands)).toEqual([
    expect.stringMatching(/^setup: .*empty.js web\/built.js \(from tools\/build\/action.yml:5\)$/),
    "lint: none",
    "test: cd web && node --test (from .github/workflows/part.yml:9)",
  ]);
  const box = await open(head, { setup: [...stepsOf(commands, "setup")] });
  expect(summary(await box.observe(commands.test ?? ""))).toEqual(["web/a.test.js: a: passed"]);

  const patched = await repo.writeTree(head, [fileVersion("tools/build/action.yml", "")], []);
  expect(await detectCommands(repo, patched, head)).toEqual(commands);
});
