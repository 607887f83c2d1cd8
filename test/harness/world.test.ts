import { expect, it, onTestFinished } from "vitest";
import { startWorld, type WorldOptions } from "./world.ts";

async function start(options: Partial<WorldOptions> = {}) {
  const world = await startWorld({ files: { "a.txt": "one\n" }, worker: () => null, ...options });
  onTestFinished(() => world.close());
  return world;
}

const ISSUE = { title: "A bug", labels: ["orch:run"] };

it("is at rest once it has settled, with every delivery accepted by one of the replicas", async () => {
  const world = await start({ replicas: 2 });
  world.maintainer.openIssue(ISSUE);
  await world.settle();
  const counts = world.counts();
  await world.restart();

  expect(world.runs().map(({ status }) => status)).toEqual(["completed"]);
  expect(new Set(world.github.webhooks.deliveries.map(({ attempts }) => attempts[0]?.status))).toEqual(
    new Set([200]),
  );
  expect(world.github.calls.slice(counts.calls).filter(({ token }) => token !== "app")).toEqual([]);
});

it("settles around a run that is held or hangs, and closes in spite of it", async () => {
  const world = await start({ worker: () => new Promise(() => {}) });
  world.runner.hold();
  world.maintainer.openIssue(ISSUE);
  await world.settle();
  expect(world.runs()[0]!.status).toBe("queued");

  world.runner.release();
  await world.settle({ runs: false });
  expect(world.runs()[0]!.status).toBe("in_progress");
});

it("fails to settle after a request that GitHub's description does not allow", async () => {
  const world = await start();
  await fetch(`${world.github.url}/nothing`);
  await expect(world.settle()).rejects.toThrow(/no such operation/);
});

it("stops a request that is meant for another host", async () => {
  const world = await start();
  // The fake itself, under a name that the guard does not know.
  await expect(fetch(world.github.url.replace("127.0.0.1", "localhost"))).rejects.toThrow(/was stopped/);
  await expect(world.settle()).rejects.toThrow(/ignores its base URL/);
  expect(world.github.calls.map(({ url }) => url)).not.toContain("/");
});
