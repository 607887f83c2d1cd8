import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { readJsonLines } from "../../bench/resolve/json-lines.ts";
import { Task } from "../../bench/resolve/task.ts";
import { PROJECT_ROOT } from "../harness/build.ts";
import { fault, startScriptedModel, type Script } from "../harness/model.ts";
import { editReply, planReply, questionsReply, reviewReply } from "../harness/replies.ts";
import { makeFolder } from "../harness/repository.ts";
import { fixReply, startWorker, TEST_IMPORTS } from "../pipeline/worker.ts";

function hidden(sum: string): string {
  const replace = `${TEST_IMPORTS}import { sum } from "../src/sum.js";\ntest("unseen", () => assert.equal(${sum}));`;
  return editReply([{ path: "test/hidden.test.js", search: "", replace }]);
}

async function bench(script: Script, tasks: object[], ...flags: string[]) {
  const { dir, head } = await startWorker({});
  const model = await startScriptedModel(script);
  onTestFinished(model.close);
  const cwd = makeFolder();
  const usual = {
    id: "sum",
    repo: dir,
    base_commit: head,
    issue: "sum subtracts",
    test_patch: hidden("sum(4, 4), 8"),
  };
  const rows = tasks.map((task) => JSON.stringify({ ...usual, commands: { test: "node --test" }, ...task }));
  writeFileSync(join(cwd, "tasks.jsonl"), `\uFEFF${rows.join("\r\n")}`);
  writeFileSync(join(cwd, "orch.yml"), "sandbox: off\n");
  const args = [join(PROJECT_ROOT, "bench/resolve.ts"), "tasks.jsonl", "--config", "orch.yml", ...flags];
  const env = { PATH: process.env.PATH, OPENAI_BASE_URL: model.url };
  return new Promise<{ code: unknown; stdout: string; stderr: string; prompts: string }>((done) => {
    execFile(process.execPath, args, { cwd, env }, (error, stdout, stderr) =>
      done({
        code: error?.code ?? 0,
        stdout,
        stderr,
        prompts: model.requests.map(({ prompt }) => prompt).join(),
      }),
    );
  });
}

describe("the resolve benchmark, on scripted replies", () => {
  it("tells a fix from a wrong green verdict by tests that no model saw", async () => {
    const script = {
      planner: [planReply(), planReply(), questionsReply(["Which input?"])],
      coder: [fixReply(), fixReply("a + Math.min(b, 3)")],
      reviewer: [reviewReply(), reviewReply()],
    };
    const tasks = [
      { id: "right", must_pass: ["unseen"] },
      { id: "plausible" },
      { id: "vague" },
      { id: "no-fault", test_patch: hidden("sum(1, 0), 1") },
    ];
    const { code, stdout, stderr, prompts } = await bench(script, tasks);
    expect(stderr).toMatch(
      /right: resolved, green.*\nplausible: unresolved, green.*\nvague: unresolved.*\nno-fault: invalid/,
    );
    expect(stdout).toMatch(
      /^Resolved: 1 of 3 \(33.3 %\)\nGreen verdicts that were wrong: 1 of 2 \(50.0 %\)\nCost: \$0.0\d for 7 calls/,
    );
    expect(prompts).not.toContain("unseen");
    expect(code).toBe(0);
  });

  it("stops at a rejected key, and scores nothing for it", async () => {
    const { code, stdout } = await bench({ planner: [fault.error(401, "No.")] }, [{}, {}], "--json");
    expect([code, JSON.parse(stdout)]).toMatchObject([1, { tasks: 0, results: [{ status: "invalid" }] }]);
  });

  it("refuses a file with a bad row, and gives the line", async () => {
    const file = join(makeFolder(), "tasks.jsonl");
    writeFileSync(file, '\n{ "id": "sum" }\n');
    await expect(readJsonLines(file, Task)).rejects.toThrow(/line 2: repo: .*test_patch: /);
  });
});
