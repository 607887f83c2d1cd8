import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { format } from "prettier";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { configText, schemaText } from "../../../src/cli/setup/init/config-file.ts";
import { parseConfig } from "../../../src/config/parse.ts";
import { Config } from "../../../src/config/schema.ts";
import { WASM_FILES } from "../../../src/pipeline/syntax/wasm.ts";
import { deploymentsOf } from "../../harness/github/deployments.ts";
import { git, makeFolder } from "../../harness/repository.ts";
import { hasSandbox } from "../../workspace/open-box.ts";
import { machine, NODE_PROJECT, pathWithoutBubblewrap } from "./machine.ts";

const WORKFLOW = ".github/workflows/orch.yml";
const SWEEP = ".github/workflows/orch-sweep.yml";

describe("orch init", () => {
  it("writes three files that Prettier accepts, and keeps the Action out of the tree", async () => {
    const ci = "name: C++ tests\non: [pull_request]\n";
    const { dir, run, read } = await machine({
      ...NODE_PROJECT,
      ".github/workflows/ci.yml": ci,
      ".github/workflows/nightly.yml": "on: workflow_dispatch\n",
    });
    const { stdout } = await run("init --no-try");
    const written = git(dir, "ls-files", "--others").split("\n");

    expect(written).toEqual([".github/orch.yml", SWEEP, WORKFLOW]);
    for (const filepath of written) {
      for (const style of [{}, { singleQuote: true, printWidth: 120, bracketSpacing: false }])
        expect(await format(read(filepath), { filepath, ...style })).toBe(read(filepath));
    }
    expect(parseConfig(read(".github/orch.yml")).commands.test).toBe("npm test");
    expect(parse(read(SWEEP)).on.workflow_run.workflows).toEqual([String.raw`C\+\+ tests`]);
    expect(stdout.replace(/\s+/g, " ")).toMatch(
      /Allow GitHub Actions.*git push origin orch\/action.*git add \.github/,
    );
  });

  it("pins an Action that runs from its own branch, and starts no deployment", async () => {
    const { dir, env, run, read } = await machine({ ...NODE_PROJECT, ".gitignore": "dist/\n*.wasm\n" });
    const { stdout } = await run("init --hosted --no-try");
    expect(stdout).toMatch(/orch app register.*OPENAI_API_KEY.*orch:run/s);
    expect(stdout).not.toContain("Allow GitHub Actions");
    expect(read(WORKFLOW)).toContain(`ref: ${git(dir, "rev-parse", "orch/action")}\n`);
    expect(deploymentsOf((...args) => git(dir, ...args), "orch/action")).toEqual([]);
    expect(deploymentsOf((...args) => git(dir, ...args), "main")).toEqual(["Vercel", "Cloudflare Pages"]);

    const runner = makeFolder();
    git(runner, "clone", "--quiet", "--branch=orch/action", dir, ".");
    const dist = join(runner, "dist");
    const names = readdirSync(dist);
    const code = names.map((name) => readFileSync(join(dist, name), "latin1")).join("");
    const wanted = new Set(code.match(/chunk-\w{8}\.js/g));

    expect(names.filter((name) => name.startsWith("chunk-")).sort()).toEqual([...wanted].sort());
    expect(names).toEqual(expect.arrayContaining(Object.keys(WASM_FILES)));
    expect(names).not.toContain("cli.js");
    const started = spawnSync(process.execPath, [join(dist, "action.js")], {
      env: { GITHUB_API_URL: env.GITHUB_API_URL },
      encoding: "utf8",
    });
    expect(started).toMatchObject({ stderr: "", stdout: expect.stringMatching(/^::error::/) });
  });

  it("names a published Action, by its commit where a token can look that up", async () => {
    const { dir, github, run, read } = await machine();
    const { notes } = (await run("init --no-try --action acme/orch@v1 --json")).json();
    expect(read(WORKFLOW)).toContain("uses: acme/orch@v1\n");
    expect(notes.join()).toContain("not pinned");

    const published = github.createRepo({ fullName: "acme/orch", files: { "action.yml": "" } });
    published.git.setRef("refs/tags/v1", published.branch()!);
    const env = { GITHUB_TOKEN: github.tokens.forInstallation("acme").token };
    await run("init --update --action acme/orch@v1", { env });
    await run("init --update");
    for (const path of [WORKFLOW, SWEEP]) {
      expect(read(path)).toContain(`uses: acme/orch@${published.branch()} # v1\n`);
      expect(read(path)).not.toMatch(/uses: \.\/|sparse-checkout/);
    }
    expect(git(dir, "branch", "--list", "orch/*")).toBe("");
  });

  it("replaces only what it is asked to, and never the config", async () => {
    const mine = { ".github/orch.yml": "# Mine\n", [WORKFLOW]: "# Mine\n" };
    const { run, read } = await machine({ ...NODE_PROJECT, ...mine });
    const init = async (flags: string) =>
      (await run(`init --json${flags}`)).json().files.map(({ outcome }) => outcome);

    expect(await init(" --update")).toEqual(["kept", "kept"]);
    expect(await init(" --force")).toEqual(["kept", "replaced", "created"]);
    expect(await init(" --schema")).toEqual(["kept", "created", "unchanged", "unchanged"]);
    expect(await init(" --force --hosted")).toEqual(["kept", "unchanged", "replaced", "removed"]);
    expect(read(".github/orch.yml")).toBe("# Mine\n");
  });

  it.skipIf(!hasSandbox).each([
    [{ test: "true", lint: "true" }, ["lint", "test"], /^$/],
    [{ test: "true", lint: "no-such-linter" }, ["test"], /lint command.*not installed/],
    [{ test: "no-such-runner", lint: "true" }, [], /test command.*not installed/],
  ])("tries the commands %j, and writes down those that work", async (targets, written, advice) => {
    const scripts = JSON.stringify({ scripts: targets });
    const { run, read } = await machine({ "package.json": scripts });
    const { steps } = (await run("init --json --action acme/orch@v1")).json();

    expect(
      Object.keys(parseConfig(read(".github/orch.yml")).commands).filter((name) => name !== "setup"),
    ).toEqual(written);
    expect(steps.filter((step: string) => step.includes("commented out")).join()).toMatch(advice);
  });

  it.skipIf(!hasSandbox)("names the tests that fail although the commands run", async () => {
    const tests =
      'const { test } = require("node:test");\ntest("adds", () => {});\ntest("caches", () => { throw new Error("ECONNREFUSED"); });\n';
    const { run } = await machine({ ...NODE_PROJECT, "a.test.js": tests });
    const { steps } = (await run("init --json --action acme/orch@v1")).json();

    expect(steps[0]).toMatch(/these tests fail here: "caches"\./);
  });

  it("says what to do about no test command, no bubblewrap and ignored files", async () => {
    const { run } = await machine({ ".gitignore": "workflows/\n" });
    const bin = pathWithoutBubblewrap();
    const { steps, notes } = (await run("init --hosted --json", { env: { PATH: bin } })).json();

    expect(steps.join()).toMatch(/Set commands\.test.*git add --force/);
    expect(notes.join()).toMatch(/lacks bubblewrap.*--no-sandbox.*sandbox: off/);
  });

  it("refuses bad input in one line, and writes nothing", async () => {
    const { dir, run } = await machine();
    const [plain, unborn, outside] = [makeFolder(), makeFolder(), makeFolder()];
    git(unborn, "init", "--quiet");
    mkdirSync(join(dir, "sub"));
    symlinkSync(outside, join(dir, ".github"));
    const refusal = (code: number, cause: string) => ({
      code,
      stderr: expect.stringMatching(new RegExp(`^orch: .*${cause}.*\\n$`)),
    });

    expect(await run("init", { cwd: plain })).toMatchObject(refusal(2, "not in a git checkout"));
    expect(await run("init", { cwd: unborn })).toMatchObject(refusal(2, "Make a first commit"));
    expect(await run("init --action orch")).toMatchObject(refusal(2, "OWNER/REPO@REF"));
    expect(await run("init --no-try", { cwd: join(dir, "sub") })).toMatchObject(
      refusal(1, "is a file or a link"),
    );
    expect([plain, unborn, outside].flatMap((each) => readdirSync(each))).toEqual([".git"]);
  });

  it("says that a branch named orch is in the way", async () => {
    const { dir, run } = await machine();
    git(dir, "switch", "--quiet", "--create", "orch");
    expect(await run("init --no-try")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("git branch --move"),
    });
  });
});

describe("the config that init writes", () => {
  it.each(["npm test", "true", "pytest -k 'a: b' # c", "a\nb", '"$X" && [y]', "1.0"])("keeps %j", (test) => {
    const commands = { setup: "make", lint: null, test };
    expect(parseConfig(configText(commands))).toEqual(Config.parse({ commands: { setup: "make", test } }));
  });

  it("still parses with its examples uncommented", () => {
    const text = configText({ setup: null, lint: null, test: null });
    expect(parseConfig(text)).toEqual(Config.parse({}));
    expect(parseConfig(text.replace(/(?<=^ *)# (?=[a-z]+:)/gm, ""))).toEqual(
      Config.parse({ commands: { test: "make test" } }),
    );
  });
});

describe("the JSON Schema", () => {
  const schema = JSON.parse(schemaText());
  const validate = new Ajv({ strict: false, validateFormats: false }).compile(schema);

  it("has every key of the config", () => {
    expect(Object.keys(schema.properties)).toEqual(Object.keys(Config.shape));
  });

  it.each([
    [configText({ setup: "npm ci", lint: null, test: "npm test" }), true],
    ["models: { planner: a, coder: { name: b, provider: ollama } }", true],
    ["sandbox: { network: on, env: [CI_TOKEN] }", true],
    ["gates: { coverage: { file: lcov.info, threshold: 90% } }", true],
    ["gatse: {}", false],
    ["limits: { files: many }", false],
    ["models: { coder: { nmae: b } }", false],
    ["sandbox: maybe", false],
  ])("agrees with Orch on %j", (text, valid) => {
    expect(Config.safeParse(parse(text)).success).toBe(valid);
    expect(validate(parse(text))).toBe(valid);
  });
});
