// What the shipped workflow and the built Action bring to a plan.
import { expect, it } from "vitest";
import { openIssue } from "../app/scene.ts";
import { planReply } from "../harness/replies.ts";
import { hasSandbox } from "../workspace/open-box.ts";

it.skipIf(!hasSandbox)("downloads once for two jobs, and anew once the config has changed", async () => {
  const setup =
    "test -f ~/.npm/_cacache/package && echo warm || { echo bytes > ~/.npm/_cacache/package; echo cold; }";
  const config = JSON.stringify({ commands: { setup, test: "true" } });
  const scene = await openIssue({ config, script: { planner: Array(3).fill(planReply()) } });
  await scene.label();
  await scene.say("/orch revise Shorter, please.");
  scene.maintainer.push({ files: { ".github/orch.yml": `${config}\n` } });
  await scene.say("/orch revise Shorter still.");

  expect(scene.runs().map(({ log }) => /^(cold|warm)$/m.exec(log)?.[0])).toEqual(["cold", "warm", "cold"]);
  expect(scene.repo.runs.caches.entries).toHaveLength(2);
});
