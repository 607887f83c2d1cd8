import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { orch } from "../../harness/cli.ts";
import { fault } from "../../harness/model.ts";
import { editReply, planReply, questionsReply, reviewReply, scopeReply } from "../../harness/replies.ts";
import { git, makeFolder } from "../../harness/repository.ts";
import { DOCS_FIX, DOCS_PLAN, eventually, KEY, startProject } from "./project.ts";

const NO_RETRIES = { ".github/orch.yml": "retries: { review: 0 }\n" };

test("takes a bug from text to a proven patch, and leaves the checkout as it was", async () => {
  const imports =
    'import assert from "node:assert";\nimport { test } from "node:test";\nimport { sum } from "../src/sum.js";\n';
  const fix = editReply([
    {
      path: "src/sum.js",
      search: "export const sum = (a, b) => a - b;",
      replace: "export const sum = (a, b) => a + b;",
    },
    {
      path: "test/sum.test.js",
      search: "// more",
      replace: 'test("adds", () => assert.equal(sum(2, 3), 5));',
    },
  ]);
  const project = await startProject(
    { planner: [planReply()], coder: [fix], reviewer: [reviewReply()] },
    {
      ".github/orch.yml": Buffer.from("\ufeffcommands:\r\n  test: node --test\r\n", "utf16le"),
      "src/package.json": '{ "type": "module" }\n',
      "test/package.json": '{ "type": "module" }\n',
      "src/sum.js": "export const sum = (a, b) => a - b;\n",
      "test/sum.test.js": `${imports}test("keeps", () => assert.equal(sum(1, 0), 1));\n// more\n`,
    },
  );
  const { dir, head } = project;
  writeFileSync(join(dir, "README.md"), "mine\n");
  writeFileSync(join(dir, ".git/hooks/reference-transaction"), "#!/bin/sh\nexit 1\n", { mode: 0o755 });
  const index = readFileSync(join(dir, ".git/index"));

  const run = await project.orch("run", `sum subtracts, with ${KEY}`, "--yes", "--no-sandbox");

  expect(run.stderr).toBe("orch: The run starts from HEAD, so it does not see your uncommitted changes.\n");
  const transcript = (await project.orch("logs", "--transcript")).stdout;
  expect(transcript).toMatch(
    /planner is told[^]*sum subtracts, with \[redacted\][^]*coder says[^]*reviewer says/,
  );
  expect(run.stdout).toMatch(
    /Plan 1: Make sum add[^]*Attempt 1: passed the gates[^]*✓ pass +fix_proven[^]*local-1 passed/,
  );
  expect(run.stdout).not.toMatch(/\/orch approve|\r|\*\*/);
  expect(run.code).toBe(0);
  expect(readFileSync(join(dir, ".git/index"))).toEqual(index);
  expect(git(dir, "status", "--porcelain")).toBe("M README.md");
  expect(git(dir, "rev-parse", "HEAD", "refs/orch/patches/local-1^")).toBe(`${head}\n${head}`);
  expect(git(dir, "log", "--patch", "refs/orch/local-ledger")).not.toContain(KEY);
  const { plans, attempts } = (await project.orch("explain", "--json")).json();
  expect(plans[0].approval.by).toBe("ada (--yes)");
  expect(git(dir, "rev-parse", "refs/orch/patches/local-1^{tree}")).toBe(attempts[0].tree);
});

test("asks, revises and works step by step in a script, and never works unapproved", async () => {
  const project = await startProject({
    planner: [questionsReply(["Which typo?"]), DOCS_PLAN],
    coder: [DOCS_FIX],
    reviewer: [reviewReply()],
  });

  const asked = await project.orch("plan", "fix", "it", "--json");
  expect([asked.code, asked.json()]).toMatchObject([
    1,
    { title: "fix it", status: "needs_answers", questions: ["Which typo?"] },
  ]);

  const planned = await project.orch("run", "--resume", "--revise", "In the README");
  expect(planned.stdout).toContain("local-1 waits for approval");
  expect(planned.code).toBe(1);
  expect(project.model.requests.map(({ role }) => role)).toEqual(["planner", "planner"]);
  expect(project.model.requests[1]?.prompt).toContain("Answers: In the README");

  const done = await project.orch("run", "--resume", "local-1", "--yes", "--json");
  expect([done.code, done.json()]).toMatchObject([
    0,
    { status: "passed", patch: { ref: "refs/orch/patches/local-1" } },
  ]);
  expect((await project.orch("run", "--resume")).stderr).toContain("is over: passed");
});

test("keeps a patch that fails the gates, and goes on from it", async () => {
  const again = editReply([{ path: "README.md", search: "It adds.", replace: "It adds numbers." }]);
  const reviewer = [reviewReply({ decision: "revise" }), reviewReply()];
  const project = await startProject(
    { planner: [DOCS_PLAN], coder: [DOCS_FIX, again], reviewer },
    NO_RETRIES,
  );

  const failed = await project.orch("run", "fix the typo", "--yes");
  expect(failed.stdout).toContain("local-1 fails the gates");
  expect(failed.code).toBe(1);

  const { status, attempts } = (await project.orch("run", "--resume", "--json")).json();
  expect([status, attempts]).toMatchObject(["passed", [{ sequence: 0 }, { sequence: 1 }]]);
  expect((await project.orch("diff")).stdout).toContain("-It ads.\n+It adds numbers.\n");
});

test("keeps the patch of an earlier plan when another plan replaces it", async () => {
  const other = editReply([{ path: "README.md", search: "It ads.", replace: "It sums." }]);
  const script = {
    planner: [DOCS_PLAN, DOCS_PLAN],
    coder: [DOCS_FIX, other],
    reviewer: [reviewReply(), reviewReply()],
  };
  const project = await startProject(script);
  const { commit } = (await project.orch("run", "fix the typo", "--yes", "--json")).json().patch;

  const revised = await project.orch("run", "--resume", "--revise", "Say sums", "--yes");
  const [ref] = /refs\/orch\/earlier-patches\/local-1\/\w+/.exec(revised.stdout) ?? [];
  git(project.dir, "gc", "--quiet", "--prune=now");
  expect(git(project.dir, "rev-parse", `${ref}^{commit}`)).toBe(commit);
  expect((await project.orch("diff")).stdout).toContain("+It sums.");
});

test("runs the base once for the plan and the work, and goes on with a broken one only when told to", async () => {
  const runs = join(makeFolder(), "runs");
  const commands = { test: `cat README.md >> ${runs}; grep -q adds README.md` };
  const project = await startProject(
    { planner: [DOCS_PLAN], coder: [DOCS_FIX], reviewer: [reviewReply()] },
    { ".github/orch.yml": JSON.stringify({ sandbox: "off", commands }), "test/a.sh": "" },
  );
  const stopped = await project.orch("run", "fix the typo", "--yes");
  expect(stopped.stderr).toMatch(/exited with code 1.*add --anyway/);
  expect(project.model.requests).toEqual([]);

  writeFileSync(runs, "");
  expect((await project.orch("run", "--resume", "--anyway", "--yes", "--json")).json().status).toBe("passed");
  expect(readFileSync(runs, "utf8").match(/It \w+/g)).toEqual(["It ads", "It adds"]);
});

test("stops a coder that keeps asking for more files under --yes", async () => {
  const wish = scopeReply(["NOTES.md"], "It has the typo too.");
  const project = await startProject({ planner: Array(5).fill(DOCS_PLAN), coder: Array(5).fill(wish) });
  const run = await project.orch("run", "fix the typo", "--yes", "--json");
  expect([run.code, run.json().problem.code]).toEqual([1, "scope_keeps_growing"]);
  expect(project.model.requests).toHaveLength(6);
});

test("Ctrl-C ends the repository's commands, frees the lock and leaves a run that resumes", async () => {
  const folder = makeFolder();
  const [pidFile, goFile] = [join(folder, "pid"), join(folder, "go")];
  // The base is run before the plan, and only the patched tree's setup waits.
  const setup = `grep -q ads README.md || test -e ${goFile} || { sleep 600 & echo $! > ${pidFile}; wait; }`;
  const project = await startProject(
    { planner: [DOCS_PLAN], coder: [DOCS_FIX, DOCS_FIX], reviewer: [reviewReply()] },
    { ".github/orch.yml": JSON.stringify({ sandbox: "off", commands: { setup, test: "true" } }) },
  );
  const running = await project.start(["run", "fix the typo", "--yes"]);
  await eventually(() => expect(readFileSync(pidFile, "utf8")).toMatch(/\d\n/));

  const rival = await project.orch("run", "another", "--yes");
  expect(rival.stderr).toMatch(new RegExp(`^orch: Another Orch \\(process ${running.child.pid} .*\\n$`));
  running.child.kill("SIGINT");

  expect(await running.exit).toBe(1);
  expect(running.output()).toContain("The run was interrupted. To go on: orch run --resume local-1");
  const stat = `/proc/${readFileSync(pidFile, "utf8").trim()}/stat`;
  expect(existsSync(stat) ? readFileSync(stat, "utf8") : ") Z").toContain(") Z");
  expect(readdirSync(join(project.dir, ".orch/locks"))).toEqual([]);
  writeFileSync(goFile, "");
  expect((await project.orch("run", "--resume", "--json")).json().status).toBe("passed");
  expect(project.model.requests.filter(({ role }) => role === "planner")).toHaveLength(1);
});

test("resumes a run whose process was killed, and asks again if the config has changed the contract", async () => {
  const project = await startProject({ planner: [DOCS_PLAN], coder: [fault.hang()] }, NO_RETRIES);
  const running = await project.start(["run", "fix the typo", "--yes"]);
  await eventually(() => expect(project.model.requests).toHaveLength(2));
  running.child.kill("SIGKILL");
  await running.exit;
  writeFileSync(join(project.dir, ".github/orch.yml"), "limits: { lines: 5 }\n");

  const resumed = (await project.orch("run", "--resume", "--json")).json();
  expect(resumed).toMatchObject({ status: "awaiting_approval", contract: { budget: { lines: 5 } } });
});

test("takes the task from an issue", async () => {
  const project = await startProject({ planner: [DOCS_PLAN] });
  const github = createServer((request, response) => {
    const found = request.url === "/repos/acme/sum/issues/7";
    response.writeHead(found ? 200 : 404, { "content-type": "application/json" });
    response.end(
      JSON.stringify(
        found ? { title: "A typo", body: "See line three.", labels: [] } : { message: "Not Found" },
      ),
    );
  });
  await once(github.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void github.close());
  const url = `http://127.0.0.1:${(github.address() as AddressInfo).port}`;
  git(project.dir, "remote", "add", "origin", `${url}/acme/sum.git`);
  const env = { ...project.env, GITHUB_API_URL: url, GITHUB_TOKEN: "token" };

  const planned = await orch(project.dir, ["plan", "--issue", "7", "--json"], { env });
  expect([planned.code, planned.json().title]).toEqual([0, "A typo"]);
  expect(project.model.requests[0]?.prompt).toContain("See line three.");
  expect((await orch(project.dir, ["plan", "--issue", "8"], { env })).stderr).toMatch(
    /^orch: Cannot read acme\/sum#8: Not Found.*\n$/,
  );
});

test("answers bad input with one line that has the cause and the cure", async () => {
  const project = await startProject({ planner: [fault.error(401, "No key was given.")] });
  const unborn = makeFolder();
  git(unborn, "init", "--quiet");
  const cases: [string, string[], number, RegExp][] = [
    [makeFolder(), ["run", "x"], 2, /not in a git checkout.*Run Orch inside/],
    [unborn, ["run", "x"], 2, /no commit named HEAD.*Make a first commit/],
    [project.dir, ["run"], 2, /no task.*Say what to do/],
    [project.dir, ["run", "--resume", "local-9"], 2, /no run local-9.*orch logs --list/],
    [project.dir, ["run", "x", "--recipe", "nope"], 1, /no recipe named nope.*Choose one/],
    [project.dir, ["plan", "x"], 1, /denied access.*OPENAI_API_KEY.*orch run --resume local-1/],
    [project.dir, ["apply"], 1, /local-1 \(stopped\) has no local patch.*orch explain/],
  ];
  for (const [dir, args, code, message] of cases) {
    const result = await orch(dir, args, { env: { OPENAI_BASE_URL: project.model.url } });
    expect([result.code, result.stderr.split("\n")]).toEqual([code, [expect.stringMatching(message), ""]]);
  }
});
