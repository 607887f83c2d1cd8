import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { configText, schemaText } from "../../../src/cli/setup/init/templates.ts";
import { parseConfig } from "../../../src/config/parse.ts";
import { Config } from "../../../src/config/schema.ts";
import { WASM_FILES } from "../../../src/pipeline/syntax/wasm.ts";
import { git, makeFolder } from "../../harness/repository.ts";
import { machine, NODE_PROJECT, pathWithoutBubblewrap } from "./machine.ts";

const outcomesOf = (report: { files: { outcome: string }[] }) => report.files.map(({ outcome }) => outcome);

describe("orch init", () => {
  it("installs an Action that runs from what git commits, in a repository that ignores dist/", async () => {
    const { dir, env, run } = await machine({ ...NODE_PROJECT, ".gitignore": "dist/\n*.wasm\n" });
    const { stdout } = await run("init --hosted");
    expect(stdout).toMatch(/orch app register.*OPENAI_API_KEY.*orch:run.*git add \.github/s);
    expect(stdout).not.toContain("Allow GitHub Actions");

    git(dir, "add", ".github");
    const runner = makeFolder();
    git(dir, "checkout-index", "--all", `--prefix=${runner}/`);
    const dist = join(runner, ".github/actions/orch/dist");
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

  it("writes the workflow that needs no server, pointed at a published Action", async () => {
    const { dir, run } = await machine();
    const { stdout } = await run("init --action acme/orch@v1");
    const workflow = readFileSync(join(dir, ".github/workflows/orch.yml"), "utf8");

    expect(Object.keys(parse(workflow).jobs)).toEqual(expect.arrayContaining(["route", "work", "publish"]));
    expect(workflow).toContain("uses: acme/orch@v1");
    expect(workflow).not.toContain("uses: ./");
    await run("init --update");
    expect(existsSync(join(dir, ".github/actions"))).toBe(false);
    expect(stdout.replace(/\s+/g, " ")).toContain("Allow GitHub Actions to create and approve pull requests");
    expect(parseConfig(readFileSync(join(dir, ".github/orch.yml"), "utf8")).commands.test).toBe("npm test");
  });

  it("replaces only what it is asked to, and never the config", async () => {
    const mine = {
      ".github/orch.yml": "# Mine\n",
      ".github/workflows/orch.yml": "# Mine, which uses ./.github/actions/orch\n",
      ".github/actions/orch/dist/old.js": "",
    };
    const { dir, run } = await machine({ ...NODE_PROJECT, ...mine });
    const init = async (flags: string) => outcomesOf((await run(`init --hosted --json${flags}`)).json());

    expect(await init("")).toEqual(["kept", "created", "kept", "kept"]);
    expect(git(dir, "status", "--porcelain")).toBe("?? .github/orch.schema.json");
    expect(await init(" --update")).toEqual(["kept", "unchanged", "kept", "replaced"]);
    expect(existsSync(join(dir, ".github/actions/orch/dist/old.js"))).toBe(false);
    expect(await init(" --force")).toEqual(["kept", "unchanged", "replaced", "unchanged"]);
    expect(readFileSync(join(dir, ".github/orch.yml"), "utf8")).toBe("# Mine\n");
  });

  it("says what to do about no test command, no bubblewrap and ignored files", async () => {
    const { run } = await machine({ ".gitignore": "actions/\n" });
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
    expect(await run("init --hosted", { cwd: join(dir, "sub") })).toMatchObject(
      refusal(1, "is a file or a link"),
    );
    expect([plain, unborn, outside].flatMap((each) => readdirSync(each))).toEqual([".git"]);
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
    expect(parseConfig(text.replace(/^# (?= *[a-z]+:)/gm, ""))).toEqual(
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
