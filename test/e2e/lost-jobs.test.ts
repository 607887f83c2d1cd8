// A worker's job that is lost, or that a person runs again.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { openIssue, planned, type Scene } from "../app/scene.ts";
import type { Run } from "../harness/github/run.ts";
import { fault } from "../harness/model.ts";
import { editReply, planReply, reviewReply } from "../harness/replies.ts";
import { artifactOf, claimedResult, FIX, PROJECT, standInWorker } from "../harness/story.ts";

const lastWork = (scene: Scene) => scene.runs().findLast((run) => run.inputs.step)!;

async function runAgain(scene: Scene, run: Run, failedJobsOnly: boolean) {
  scene.clock.advance(60_000);
  scene.repo.runs.rerun({ user: scene.repo.owner }, run, { failedJobsOnly });
  await scene.settle();
}

describe("running a job again", () => {
  it("calls no model and says what to do, though the first release's workflow does not ask its guard again", async () => {
    const files = {
      ".github/workflows/orch.yml": readFileSync("workflows/released/0.1.0/no-server.yml", "utf8"),
    };
    const script = { planner: [fault.error(401, "Bad key"), planReply()] };
    const scene = await planned({ mode: "no-server", files, script });
    const run = lastWork(scene);
    await runAgain(scene, run, true);

    const job = run.jobs.findLast(({ name }) => name === "work")!;
    expect(job).toMatchObject({ attempt: 2, conclusion: "failure" });
    expect(job.log.join("\n")).toMatch(/##\[error\].*run again.*\/orch retry/);
    expect(scene.model.requests).toHaveLength(1);
  });

  it("delivers the result that was paid for, if only the job after the worker's had failed", async () => {
    let paid = 0;
    const scene = await openIssue({ mode: "no-server" });
    scene.runner.worker = (run) => {
      paid++;
      scene.github.faults.inject({ operation: "repos/get", status: 403 });
      return standInWorker(run);
    };
    await scene.label();
    expect(scene.keyed("plan")).toEqual([]);

    scene.github.faults.clear();
    await runAgain(scene, lastWork(scene), true);
    expect([scene.keyed("plan").length, paid]).toEqual([1, 1]);
  });

  it.each([true, false])(
    "takes nothing from an older Action that works again (failed jobs only: %s)",
    async (only) => {
      const worker = (run: Run) =>
        run.attempt === 1 ? Promise.reject(new Error("Died")) : artifactOf(claimedResult(run));
      const scene = await openIssue({ worker });
      scene.github.webhooks.drop("workflow_run");
      await scene.label();
      await runAgain(scene, lastWork(scene), only);
      await scene.sweep();

      expect(scene.keyed("plan")).toEqual([]);
      expect(scene.botComments(scene.number).join()).toMatch(/was run again.*\/orch retry/s);
    },
  );
});

describe("a runner that is lost in the middle of a recipe", () => {
  it("costs only the step under way", async () => {
    const recipe =
      "steps:\n" +
      ["tests", "fix", "reread"].map((id) => `  - { id: ${id}, prompt: [Do ${id}.] }\n`).join("");
    const rewrite = (path: keyof typeof FIX) =>
      editReply([{ path, search: PROJECT[path], replace: FIX[path] }]);
    const scene = await openIssue({
      files: { ".github/orch/recipes/three.yml": recipe },
      script: { planner: [planReply()], reviewer: [reviewReply()] },
    });
    const loseRunner = () => (scene.runner.kill(lastWork(scene)), fault.hang());
    scene.script.coder.push(rewrite("test/sum.test.js"), rewrite("src/sum.js"), loseRunner, "NO EDITS");
    await scene.say("/orch run three");
    await scene.say("/orch approve");

    const lost = lastWork(scene);
    expect(lost.artifacts.map(({ name }) => name)).toEqual([expect.stringMatching(/^orch-checkpoint-/)]);
    expect(lost.log).not.toContain("sig=");
    expect(scene.botComments(scene.number).join()).toContain("/orch retry");

    await scene.say("/orch retry");
    const steps = scene.model.requests.flatMap(
      ({ prompt }) => /Do (tests|fix|reread)\./.exec(prompt)?.[1] ?? [],
    );
    expect(steps).toEqual(["tests", "fix", "reread", "reread"]);
    expect(scene.verdict()).toBe("success");
    expect(scene.github.calls.filter((call) => call.token === "job" && call.write)).toEqual([]);
  });
});
