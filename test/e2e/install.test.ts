// The shipped workflows on the fake GitHub: how they get there, what they pass on, and what they cost.
import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { approved, openIssue, planned, type Scene } from "../app/scene.ts";
import { orch } from "../harness/cli.ts";
import { GIT_ENV } from "../harness/github/git/store.ts";
import { disabledWhenIdle, scheduledJobs } from "../harness/github/schedules.ts";
import { installedFiles } from "../harness/install.ts";
import { planReply } from "../harness/replies.ts";
import { git, makeFolder } from "../harness/repository.ts";
import { artifactOf, claimedResult } from "../harness/story.ts";

const mode = "no-server";
const HOUR = 3_600_000;

const jobsOf = (scene: Scene) =>
  scene.runs().flatMap(({ jobs }) => jobs.filter(({ conclusion }) => conclusion !== "skipped"));

describe("the install", () => {
  it("gets no red check on its pull request, and then plans an issue with the Action from its branch", async () => {
    const scene = await openIssue({ mode, script: { planner: [planReply()] } });
    const { maintainer, repo } = scene;
    maintainer.push({
      files: Object.fromEntries(Object.keys(installedFiles(mode)).map((path) => [path, null])),
    });
    const dir = makeFolder();
    git(dir, "clone", "--quiet", repo.git.dir, ".");
    await orch(dir, ["init"]);
    git(dir, "add", ".github");
    git(dir, "commit", "--quiet", "--message=Install Orch");
    const refs = ["orch/action", "HEAD:refs/heads/add-orch"];
    execFileSync("git", ["push", "--quiet", "origin", ...refs], { cwd: dir, env: GIT_ENV });
    const pull = maintainer.openPull({ title: "Install Orch", head: "add-orch" });
    await scene.settle();
    expect(jobsOf(scene)).toMatchObject([{ name: "relay", conclusion: "success" }]);

    maintainer.merge(pull);
    await scene.label();
    expect(scene.labels(scene.number)).toContain("orch:awaiting-approval");
    expect(jobsOf(scene).filter(({ conclusion }) => conclusion !== "success")).toEqual([]);
    expect(scene.model.requests[0]!.prompt).not.toContain("action.js");
  });
});

describe("the worker's job", () => {
  it("gets Anthropic's key and the proxy, and uploads transcripts apart from the result", async () => {
    const action = `const fs = require("node:fs"), { env } = process, folder = env.RUNNER_TEMP + "/orch";
      fs.mkdirSync(folder + "/transcripts", { recursive: true });
      fs.writeFileSync(folder + "/result.json", "{}");
      fs.writeFileSync(folder + "/transcripts/coder", [env.ANTHROPIC_API_KEY, env.HTTPS_PROXY, env.NO_PROXY].join());
      fs.appendFileSync(env.GITHUB_OUTPUT, "result=" + folder + "/result.json\\n");
      process.exitCode = 1;`;
    const files = { "package.json": "{}", ".github/actions/orch/dist/action.js": action };
    const scene = await openIssue({ script: {}, files });
    scene.repo.secrets.ANTHROPIC_API_KEY = "made-up";
    Object.assign(scene.repo.vars, { HTTPS_PROXY: "http://127.0.0.1:9", NO_PROXY: "localhost" });
    await scene.label();

    const uploads = scene.runs()[0]!.artifacts.map((artifact) => [artifact.name, artifact.files()]);
    expect(Object.fromEntries(uploads)).toEqual({
      "orch-result": { "result.json": Buffer.from("{}") },
      "orch-transcripts": { coder: Buffer.from("made-up,http://127.0.0.1:9,localhost") },
    });
  });

  it("pays for no model when its step is over, and nothing is published", async () => {
    const scene = await planned({ mode });
    const { inputs } = scene.runs().find((run) => run.inputs.step)!;
    scene.runner.worker = undefined;
    const again = scene.repo.runs.dispatch({ user: scene.repo.owner }, "orch.yml", "main", inputs);
    await scene.settle();

    expect(again.jobs.filter(({ conclusion }) => conclusion !== "skipped")).toMatchObject([
      { name: "work", conclusion: "success" },
    ]);
    expect(scene.model.requests).toEqual([]);
  });
});

describe("the sweep with no server", () => {
  it("starts at most 60 jobs a month in a private repository, and one at least each hour in a public one", async () => {
    const scene = await openIssue({ mode, private: true });
    const open = scene.addRepo({ fullName: "acme/open", files: {} });
    // No month has more days, or more weekdays.
    const [few, many] = [scene.repo, open].map((repo) => scheduledJobs(repo, "2027-03"));
    const longestGap = (times: Date[]) =>
      Math.max(...times.slice(1).map((time, index) => +time - +times[index]!));

    expect(few!.length).toBeLessThanOrEqual(60);
    expect([longestGap(few!), longestGap(many!)]).toEqual([24 * HOUR, HOUR]);
    expect(disabledWhenIdle(open)).toEqual([".github/workflows/orch-sweep.yml"]);
  });

  it("makes up for a label whose run was lost, in one job", async () => {
    const scene = await openIssue({ mode });
    scene.runner.hold();
    scene.maintainer.label(scene.number, "orch:run");
    for (const run of scene.runs()) scene.runner.kill(run);
    scene.runner.release();
    await scene.sweep();

    expect(jobsOf(scene).map(({ name }) => name)).toEqual(["sweep", "work", "publish"]);
    expect(scene.labels(scene.number)).toContain("orch:awaiting-approval");
  });

  it("is enabled again by the next command after 60 idle days, unless a person disabled it", async () => {
    const scene = await openIssue({ mode });
    const states = scene.repo.setup.workflowStates;
    const path = disabledWhenIdle(scene.repo)[0]!;
    const after = [];
    for (const state of ["disabled_inactivity", "disabled_manually"]) {
      states[path] = state;
      await scene.say("/orch help");
      after.push(states[path] ?? "active");
    }

    expect(after).toEqual(["active", "disabled_manually"]);
  });

  it("hears of a failed CI run on Orch's branch without waiting for its schedule", async () => {
    const ci =
      "name: CI\non: pull_request\njobs:\n  test:\n    runs-on: x\n    steps:\n      - run: exit 1\n";
    const worker = (run) => (run.repo.pulls.all().length > 0 ? null : artifactOf(claimedResult(run)));
    const scene = await approved({ mode, asApp: true, worker, files: { ".github/workflows/ci.yml": ci } });

    expect(
      jobsOf(scene)
        .map(({ name }) => name)
        .slice(6),
    ).toEqual(["test", "sweep", "work", "publish"]);
  });
});
