import { describe, expect, it } from "vitest";
import { CONFIG, ISSUE } from "../harness/story.ts";
import { openIssue, planned } from "./scene.ts";

describe("the sweep", () => {
  it("takes an issue to a merged pull request when no webhook ever arrives", async () => {
    const scene = await openIssue();
    scene.github.webhooks.drop();
    await scene.label();
    for (const _ of ["start", "plan"]) await scene.sweep();
    await scene.say("/orch approve");
    for (const _ of ["start", "publish"]) await scene.sweep();
    expect(scene.verdict()).toBe("success");

    scene.maintainer.merge(2);
    const head = scene.maintainer.push({ branch: "topic", files: { "a.txt": "a" } });
    scene.maintainer.openPull({ title: "Other", head: "topic" });
    await scene.sweep();
    expect(scene.facts().at(-1)).toBe("task_closed");
    expect(scene.checks(head)["orch/verdict"]).toBe("neutral");

    scene.clock.advance(5 * 60_000);
    const { writes } = scene.counts();
    await scene.sweep();
    expect(scene.counts().writes).toBe(writes);
  });

  it("does not carry out a comment that was edited into a command", async () => {
    const scene = await planned();
    scene.maintainer.editComment(await scene.say("Thinking."), "/orch approve");
    await scene.sweep();

    expect(scene.runs()).toHaveLength(1);
  });

  it("does not let an earlier command undo a later one", async () => {
    const scene = await planned();
    scene.github.webhooks.hold((delivery) => delivery.body.includes('"body":"/orch cancel"'));
    await scene.say("/orch cancel");
    await scene.say("/orch revise Smaller.");
    scene.github.webhooks.release();
    await scene.settle();

    expect(scene.lastReply()).toContain("only after a later one");
    expect(scene.status()).toContain("waiting for approval");
  });
});

describe("GitHub's limits", () => {
  it("a secondary rate limit on the pull request is waited out, and leaves exactly one", async () => {
    const scene = await planned();
    const message = "You have exceeded a secondary rate limit.";
    const times: number[] = [];
    scene.github.faults.inject({
      operation: "pulls/create",
      times: 2,
      hook: () => times.push(scene.clock.now()),
    });
    scene.github.faults.inject({
      operation: "pulls/create",
      status: 403,
      message,
      headers: { "retry-after": "3" },
    });
    await scene.say("/orch approve");

    expect(times[1]! - times[0]!).toBeGreaterThanOrEqual(3000);
    expect(scene.pulls()).toHaveLength(1);
  });

  it("a result whose download address has expired is asked for again", async () => {
    const scene = await planned();
    const hook = () => scene.clock.advance(61_000);
    scene.github.faults.inject({ operation: "actions/download-artifact", when: "after", hook });
    await scene.say("/orch approve");

    expect(
      scene.github.calls.filter(({ operation }) => operation.endsWith("download-artifact")),
    ).toHaveLength(3);
    expect([scene.verdict(), scene.botComments(1).length]).toEqual(["success", 2]);
  });

  it("a ledger that stays busy for a whole round of tries is tried again, with no comment", async () => {
    const scene = await planned();
    const message = "Update is not a fast forward";
    scene.github.faults.inject({ operation: "git/update-ref", times: 20, status: 422, message });
    await scene.say("/orch approve");

    expect(scene.verdict()).toBe("success");
    expect(scene.botComments(1)).toHaveLength(2);
  });

  it("a replica that a limit held up beyond its lease leaves the rest to the one that took over", async () => {
    const scene = await planned({ replicas: 2 });
    const pause = Promise.withResolvers<void>();
    const hook = () => pause.promise;
    const headers = { "retry-after": "1" };
    const struck = scene.github.faults.inject({
      operation: "checks/create",
      nth: 5,
      hook,
      status: 429,
      headers,
    });
    scene.maintainer.comment(1, "/orch approve");
    await scene.until(() => struck.length);
    scene.clock.advance(6 * 60_000);
    const sweeps = scene.servers.map((server) => server.sweep());
    await scene.until(() => scene.pulls().length);
    pause.resolve();
    await Promise.all(sweeps);
    await scene.settle();

    expect(scene.repo.checks.runs).toHaveLength(13);
  });

  it("a run that outlasts the token is published with a new one, and a 401 is survived", async () => {
    const scene = await planned();
    scene.runner.runMs = 75 * 60_000;
    scene.github.faults.inject({ operation: "git/create-ref", status: 401, message: "Bad credentials" });
    await scene.say("/orch approve");

    expect(scene.github.calls.filter(({ operation }) => operation.endsWith("access-token"))).toHaveLength(3);
    expect(scene.verdict()).toBe("success");
  });
});

describe("Orch's limits, across two replicas", () => {
  const open = (scene: Awaited<ReturnType<typeof openIssue>>, count: number) =>
    Array.from({ length: count }, () => scene.maintainer.openIssue({ ...ISSUE, labels: ["orch:run"] }));

  it("work over limits.parallel waits visibly, and starts when a run ends", async () => {
    const scene = await openIssue({ replicas: 2, config: `${CONFIG}limits: { parallel: 2 }\n` });
    scene.runner.hold();
    const issues = open(scene, 4);
    await scene.settle();
    expect(scene.runs()).toHaveLength(2);
    expect(issues.filter((number) => scene.botComments(number)[0]!.includes("limits.parallel"))).toHaveLength(
      2,
    );

    scene.runner.release();
    await scene.settle();
    expect(scene.runs()).toHaveLength(4);
    for (const number of issues) expect(scene.labels(number)).toEqual(["orch:run", "orch:awaiting-approval"]);
  });

  it("work over limits.day_usd waits for the next day", async () => {
    const scene = await openIssue({
      replicas: 2,
      config: `${CONFIG}limits: { run_usd: 0.3, day_usd: 0.6 }\n`,
    });
    scene.clock.advanceTo(new Date(scene.clock.now()).setUTCHours(25));
    const issues = open(scene, 3);
    await scene.settle();
    await scene.sweep();
    expect(scene.runs()).toHaveLength(2);
    expect(issues.filter((number) => scene.botComments(number)[0]!.includes("limit for a day"))).toHaveLength(
      1,
    );

    scene.clock.advance(24 * 3_600_000);
    await scene.sweep();
    expect(scene.runs()).toHaveLength(3);
  });
});
