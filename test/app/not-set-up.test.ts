import { describe, expect, it } from "vitest";
import { installedFiles } from "../harness/install.ts";
import { ISSUE } from "../harness/story.ts";
import { openIssue } from "./scene.ts";

const MINUTE = 60_000;
const WORKFLOW = ".github/workflows/orch.yml";

async function withoutOrch() {
  const scene = await openIssue({ config: undefined, files: { [WORKFLOW]: null } });
  const callsOf = async (act: () => unknown) => {
    const before = scene.github.calls.length;
    await act();
    await scene.settle();
    return scene.github.calls
      .slice(before)
      .flatMap(({ url, operation }) => (url.startsWith("/repos/") ? operation : []));
  };
  const setUp = () => scene.maintainer.push({ files: installedFiles("hosted") });
  return { ...scene, callsOf, setUp };
}

describe("the hosted App, in a repository that was not set up", () => {
  it("writes nothing, and asks again only after a push or a request for Orch", async () => {
    const { callsOf, ...scene } = await withoutOrch();
    scene.maintainer.push({ branch: "topic", files: { "a.txt": "a" } });
    scene.clock.advance(5 * MINUTE);

    const opening = await callsOf(() => scene.maintainer.openPull({ title: "Mine", head: "topic" }));
    expect(opening).toEqual(["repos/get-content", "repos/get-content"]);
    expect(await callsOf(() => scene.outsider.editIssue(scene.number, { body: "More." }))).toEqual([]);
    expect(await callsOf(() => scene.label())).toEqual(opening);
    expect(await callsOf(() => scene.say("/orch help"))).toEqual(opening);
    scene.clock.advance(24 * 60 * MINUTE);
    expect(await callsOf(() => scene.sweep())).toEqual([]);
    expect([scene.botComments(scene.number), scene.checks("topic"), scene.runs()]).toEqual([[], {}, []]);
  });

  it("serves it from the first event after its set-up, even within the second of its last look", async () => {
    const scene = await withoutOrch();
    scene.github.personDelayMs = 0;
    await scene.sweep();
    scene.setUp();
    scene.maintainer.push({ branch: "topic", files: { "a.txt": "a" } });
    scene.maintainer.openPull({ title: "Mine", head: "topic" });
    await scene.settle();

    expect(scene.checks("topic")).toHaveProperty("orch/verdict");
  });

  it("finds the set-up with its sweep, and lets go within an hour of its removal", async () => {
    const scene = await withoutOrch();
    await scene.label();
    scene.setUp();
    await scene.sweep();
    expect(scene.labels(scene.number)).toContain("orch:awaiting-approval");

    scene.maintainer.push({ files: { [WORKFLOW]: null } });
    scene.clock.advance(60 * MINUTE);
    const later = scene.maintainer.openIssue({ ...ISSUE, labels: ["orch:run"] });
    await scene.settle();
    expect(scene.botComments(later)).toEqual([]);
  });
});
