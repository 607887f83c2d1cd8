import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { LLMock } from "@copilotkit/aimock";
import { describe, expect, it, onTestFinished } from "vitest";
import { readKeyring } from "../../../src/cli/keys.ts";
import { setValue } from "../../../src/cli/setup/models/set-value.ts";
import { cliPath } from "../../harness/cli.ts";
import { git } from "../../harness/repository.ts";
import { machine, newKey } from "./machine.ts";

describe("orch auth", () => {
  it("stores several keys, shows none, and sends the active one", async () => {
    const { dir, env, model, run } = await machine(undefined, { planner: ["OK"] });
    const [first, second] = [newKey(), newKey()];
    await run("auth login", { input: `\uFEFF${first}\r\n` });
    await run("auth login --name work", { input: second });
    expect((await run("auth status --json")).json().providers).toMatchObject([{ active_key: "work" }]);
    await run("auth use openai-1");

    const listed = await run("auth list --json");
    expect(listed.json().keys).toMatchObject([
      { name: "openai-1", active: true, ending: first.slice(-4) },
      { name: "work", active: false },
    ]);
    expect(listed.stdout).not.toContain(first.slice(-8));
    await run("doctor --probe");
    expect(model.requests.map(({ headers }) => headers.authorization)).toEqual([`Bearer ${first}`]);

    await run("auth remove openai-1");
    expect((await readKeyring(env)).keys).toMatchObject([{ key: second }]);
    await run("auth logout openai");
    expect(await readKeyring(env)).toEqual({ version: 1, providers: [], keys: [] });
    expect(git(dir, "status", "--porcelain", "--ignored")).toBe("");
  });

  it("makes Claude the default when Anthropic's key is the only one", async () => {
    const { model, run } = await machine(undefined, { planner: ["OK"] });
    const mock = new LLMock({ port: 0, host: "127.0.0.1" }).onMessage(/./, { content: "OK" });
    await mock.start();
    onTestFinished(() => mock.stop());
    const env = { OPENAI_BASE_URL: "" };
    await run(`auth login anthropic --url ${mock.url}`, { input: newKey(), env });

    expect((await run("auth status --json", { env })).json()).toMatchObject({
      ready: true,
      providers: [{ name: "anthropic" }],
    });
    expect((await run("doctor --probe", { env })).stdout).toContain(
      "claude-sonnet-5-6 at anthropic answered",
    );
    expect([mock.getRequests().map(({ path }) => path), model.requests]).toEqual([["/v1/messages"], []]);
  });

  it("does not echo a key that is typed at a terminal", async () => {
    const { env } = await machine();
    const key = newKey();
    const command = `'${process.execPath}' '${await cliPath()}' auth login`;
    const child = spawn("script", ["-qec", command, "/dev/null"], {
      env: { ...env, PATH: process.env.PATH },
    });
    let screen = "";
    child.stdout.on("data", (text) => (screen += text));
    while (!screen.includes("not shown")) await once(child.stdout, "data");
    child.stdin.write(`${key}\r`);

    expect(await once(child, "close")).toEqual([0, null]);
    expect(screen).not.toContain(key);
    expect((await readKeyring(env)).keys).toMatchObject([{ key }]);
  });

  it("refuses bad input in one line, without quoting a misplaced key", async () => {
    const { env, run } = await machine();
    const key = newKey();
    for (const [line, input, cause] of [
      ["auth login", "", "No key was given"],
      ["auth login", `${key}\n${key}`, "not look like an API key"],
      [`auth login ${key}`, "", "looks like a key"],
      ["auth login vllm", key, "--url"],
      [`auth use ${key}`, "", "No key of that name"],
    ] as const) {
      const { code, stderr } = await run(line, { input });
      expect([code, stderr]).toEqual([2, expect.stringMatching(new RegExp(`^orch: .*${cause}.*\\n$`))]);
      expect(stderr).not.toContain(key);
    }
    expect((await readKeyring(env)).keys).toEqual([]);
  });
});

describe("orch provider and orch model", () => {
  it("give one role a provider of its own, and keep a config that Windows saved", async () => {
    const saved = (text: string) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le");
    const config = (coder: string) => saved(`# Ours\nmodels:\n    coder: ${coder}   # cheap\n`);
    const { dir, model, run } = await machine({ ".github/orch.yml": config("old") });

    await run("model set coder qwen3:8b --provider local");
    expect(readFileSync(join(dir, ".github/orch.yml"))).toEqual(
      config("{ name: qwen3:8b, provider: local }"),
    );
    expect(await run("auth status")).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("provider add local"),
    });

    await run(`provider add local --url ${model.url}`);
    expect((await run("provider --json")).json().providers).toMatchObject([
      { name: "openai", roles: ["planner", "reviewer"] },
      { name: "local", roles: ["coder"], key_source: "none", problem: null },
    ]);
    await run("model set coder newer");
    expect((await run("model --json")).json().models).toContainEqual({
      role: "coder",
      name: "newer",
      provider: "local",
    });
  });

  it("make the config if there is none, and refuse an unknown role", async () => {
    const { dir, run } = await machine();
    await run("provider set ollama");
    expect(readFileSync(join(dir, ".github/orch.yml"), "utf8")).toBe("models:\n  provider: ollama\n");
    expect(await run("model set tester a")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("planner"),
    });
  });

  it.each([
    ["# Only this", "# Only this\nmodels:\n  coder: x\n"],
    ["sandbox: on # why", "sandbox: on # why\nmodels:\n  coder: x"],
    ["a:\n  b: |\n    c\n\n# End\n", "a:\n  b: |\n    c\nmodels:\n  coder: x\n\n# End\n"],
    ["models: # none\n  # coder: y\na: 1\n", "models: # none\n  coder: x\n  # coder: y\na: 1\n"],
    ["models:\r\n   planner: y # p\r\na: 1", "models:\r\n   planner: y # p\r\n   coder: x\r\na: 1"],
    ["models:\n  coder: # c\n", "models:\n  coder: x # c\n"],
    ["models:\n  coder: 'y' # c\n", "models:\n  coder: x # c\n"],
    ["models: { planner: y } # c\n", "models: { planner: y, coder: x } # c\n"],
    ["models: {}\n", "models: { coder: x }\n"],
    ["models: ~\n", "models: { coder: x }\n"],
    ["{ a: 1 }", "{ a: 1, models: { coder: x } }"],
    ["models: { planner: &m y, coder: *m }", "models: { planner: &m y, coder: x }"],
    ["models: { coder: &m y, planner: *m }", null],
  ])("change nothing else in %j", (before, after) => {
    expect(setValue(before, ["models", "coder"], "x")).toBe(after);
  });

  it.each(["1.5", "true", "@cf/a", "a,b", "a#b", "x:", "{a}"])("keep the name %j a string", (name) => {
    expect(setValue("models: { a: 1 }", ["models", "coder"], name)).not.toBeNull();
    expect(setValue("", ["models", "coder"], name)).not.toBeNull();
  });
});
