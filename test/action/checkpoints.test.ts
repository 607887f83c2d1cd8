import { expect, it, onTestFinished } from "vitest";
import { CheckpointUploads } from "../../src/action/checkpoints.ts";
import { planned } from "../app/scene.ts";
import { startResultsService } from "../harness/runner/results-service.ts";

it("keeps the last whole checkpoint through an outage at any request", async () => {
  const scene = await planned();
  const run = scene.runs()[0]!;
  let [requests, downFrom, downFor] = [0, Infinity, 0];
  const service = await startResultsService(
    run,
    () => ++requests >= downFrom && requests < downFrom + downFor,
  );
  onTestFinished(service.close);
  const uploads = new CheckpointUploads(service.env, { now: Date.now, sleep: async () => {} });
  const newest = () => String(run.artifacts.at(-1)!.files()["result.json"]);

  for (let nth = 1; nth <= 5; nth++) {
    [downFrom, downFor] = [requests + nth, 1];
    await uploads.replace(`after ${nth}`);
    expect(newest()).toBe(`after ${nth}`);
  }
  [downFrom, downFor] = [requests + 2, Infinity];
  await expect(uploads.replace("lost")).rejects.toThrow("GitHub answered 503");
  expect(newest()).toBe("after 5");
});
