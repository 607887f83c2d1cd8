import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { SCENARIOS } from "../demo/scenarios/index.ts";
import { GATE_NAMES } from "../src/protocol/gate.ts";
import { PROJECT_ROOT } from "./harness/build.ts";
import { startScriptedModel } from "./harness/model.ts";
import { hasSandbox } from "./workspace/open-box.ts";
import { git } from "./harness/repository.ts";

async function scratchFolder(): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), "orch-demo-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

/** The environment is built from nothing, so that a developer's own key is never used. */
async function node(cwd: string, args: string[], extra = {}) {
  const { PATH, ORCH_TEST_BUILD } = process.env;
  const env = { PATH, ORCH_TEST_BUILD, TMPDIR: await scratchFolder(), ...extra };
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    execFile(process.execPath, args, { cwd, env }, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

const demo = (args: string[], env = {}) => node(PROJECT_ROOT, ["demo/main.ts", ...args], env);

describe("the demo", () => {
  it.each([...SCENARIOS.keys()].filter((name) => !SCENARIOS.get(name)!.ending))(
    "ends %s in green pull requests whose tests need their source change",
    async (name) => {
      const { code, stdout, stderr } = await demo([name, "--json"]);
      expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
      const summary = JSON.parse(stdout);
      expect(summary).toEqual({
        repository: expect.any(String),
        pulls: expect.arrayContaining([expect.anything()]),
        github: { calls: expect.any(Number), writes: expect.any(Number) },
        model: { calls: Object.values(SCENARIOS.get(name)!.script).flat().length },
      });

      const clone = await scratchFolder();
      git(clone, "clone", summary.repository, ".");
      for (const { base, head, checks } of summary.pulls) {
        expect(Object.keys(checks).sort()).toEqual(
          [...GATE_NAMES, "verdict"].map((gate) => `orch/${gate}`).sort(),
        );
        expect(checks).toMatchObject({ "orch/fix_proven": "success", "orch/verdict": "success" });
        git(clone, "checkout", "--force", head);
        expect((await node(clone, ["--test"])).code).toBe(0);
        git(clone, "restore", "--source", base, "src");
        expect((await node(clone, ["--test"])).code).toBe(1);
      }
    },
  );

  it.skipIf(!hasSandbox)(
    "tells of the plan's test and the challenge, and spends nothing unasked",
    async () => {
      const model = await startScriptedModel({});
      onTestFinished(() => model.close());
      const { code, stdout } = await demo([], { OPENAI_API_KEY: "a-key", OPENAI_BASE_URL: model.url });
      expect([code, model.requests]).toEqual([0, []]);
      expect(stdout.replace(/[\s│]+/g, " ")).toMatch(
        /replies are scripted.*skip February.*Plan 1.*\/orch approve.*and it fails.*2026-03-03.* 1 ✗ The patch fails 1 challenge.* 2 ✓.*Closes #1.*went from red to green.*caught an earlier attempt.*✓ orch\/verdict/,
      );
      // That would show if the bundle could not load the JavaScript parser.
      expect(stdout).not.toMatch(/not\W+checked/i);
      expect(stdout).not.toMatch(/<!--|<sub>|\*\*|\| ---/);
    },
  );

  it.skipIf(!hasSandbox)(
    "uses the endpoint of OPENAI_API_KEY when asked to, in the sandbox, and counts its calls",
    async () => {
      const model = await startScriptedModel(SCENARIOS.get("fix")!.script);
      onTestFinished(() => model.close());
      const key = "a-key-for-loopback";
      const { code, stdout } = await demo(["--json", "--real-model"], {
        OPENAI_API_KEY: key,
        OPENAI_BASE_URL: model.url,
      });
      const summary = JSON.parse(stdout);

      expect([code, summary.model.calls]).toEqual([0, 9]);
      expect(model.requests.map(({ headers }) => headers.authorization)).toEqual(
        Array(9).fill(`Bearer ${key}`),
      );
      expect(git(summary.repository, "ls-tree", "HEAD", ".github/orch.yml")).toBe("");
    },
  );

  it.each([["nonsense", "--json"], ["--jsno"], ["--real-model"]])(
    "refuses %s, and lists the scenarios",
    async (...args) => {
      expect(await demo(args)).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(/^ {2}fix: /m) });
    },
  );
});
