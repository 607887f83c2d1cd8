// What the shipped workflow and the built Action bring to a plan.
import { expect, it } from "vitest";
import { openIssue } from "../app/scene.ts";
import { planReply } from "../harness/replies.ts";
import { ISSUE } from "../harness/story.ts";
import { hasSandbox } from "../workspace/open-box.ts";

it("shows the planner the images of a private repository's issue", async () => {
  const scene = await openIssue({ private: true, script: { planner: [planReply()] } });
  const png = Buffer.from("89504e470d0a1a0a0102030405", "hex");
  const body = `${ISSUE.body}\n\n![Screenshot](${scene.github.downloads.attach(scene.repo, png)})`;
  scene.outsider.editIssue(scene.number, { body });
  await scene.label();

  const [request] = scene.model.requests;
  expect(JSON.stringify(request!.body)).toContain(`data:image/png;base64,${png.toString("base64")}`);
  expect(request!.prompt).toContain("images are data too");
  expect(scene.keyed("plan")).toHaveLength(1);
});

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
