import { describe, expect, it } from "vitest";
import { isPerson } from "../../src/controller/who-asked.ts";
import type { StepResult } from "../../src/protocol/result.ts";
import { botOf } from "../harness/github/accounts.ts";
import { CONFIG, packOf } from "../harness/story.ts";
import { approved, failGate, openIssue, planned, type Scene } from "./scene.ts";

const PULL = 2;
const PROBLEM = { code: "model_down", message: "The model is down.", next: "Wait." };

const stops = (result: StepResult) =>
  Object.assign(result, { attempts: [], outcome: { kind: "problem", problem: PROBLEM } });
const failsItsTests = (result: StepResult) =>
  result.outcome.kind === "patch" && failGate(result, "required_tests_passed", "The sum is wrong.");

/** For each of Orch's comments that mentions anyone: its kind, and whom. */
function mentionsIn(scene: Scene, thread = scene.number): string[] {
  return scene.botComments(thread).flatMap((body) => {
    const people = body.match(/@[\w-]\S*\b/g);
    return people ? `${/orch:(\w+)/.exec(body)![1]} ${people.join(" ")}` : [];
  });
}

async function sweepLater(scene: Scene): Promise<void> {
  scene.clock.advance(5 * 60_000);
  await scene.restart();
  await scene.sweep();
}

describe("whoever asked is told once", () => {
  it("of a plan that waits, and of no progress", async () => {
    const scene = await planned();
    await sweepLater(scene);
    await scene.say("/orch approve");

    expect(mentionsIn(scene)).toEqual(["plan @maintainer"]);
    expect(scene.botComments(1)).toHaveLength(2);
  });

  it("of a question, and with whoever answered it of the plan that follows", async () => {
    const scene = await openIssue();
    scene.alterResults((result) => (result.outcome = { kind: "questions", questions: ["Which, @all?"] }));
    await scene.label();
    scene.alterResults(() => {});
    await scene.say("/orch answer The first.", scene.repo.person("kim", "write"));

    expect(mentionsIn(scene)).toEqual(["questions @maintainer", "plan @maintainer @kim"]);
  });

  it("of each stop, although a notice is deleted", async () => {
    const scene = await openIssue();
    scene.alterResults(stops);
    await scene.label();
    expect(scene.lastReply()).toMatch(/@maintainer, this task has stopped.*model is down.*\/orch retry/s);

    scene.maintainer.deleteComment(scene.comments(1).at(-1)!.id);
    await sweepLater(scene);
    expect(mentionsIn(scene)).toEqual([]);

    await scene.say("/orch retry");
    expect(mentionsIn(scene)).toEqual(["stop @maintainer"]);
  });

  it("of a stop whose notice an outage kept back", async () => {
    const scene = await openIssue();
    scene.alterResults(stops);
    const where = ({ body }: { body: unknown }) => JSON.stringify(body ?? "").includes("orch:stop:");
    scene.github.faults.inject({ where, status: 503, times: Infinity });
    await scene.label();
    expect(mentionsIn(scene)).toEqual([]);

    scene.github.faults.clear();
    await sweepLater(scene);
    expect(mentionsIn(scene)).toEqual(["stop @maintainer"]);
  });

  it("of a draft with a failing gate, on the issue", async () => {
    const scene = await planned();
    scene.alterResults(failsItsTests);
    await scene.say("/orch approve");
    await sweepLater(scene);

    expect(scene.lastReply()).toMatch(/#2 is not ready.*The sum is wrong/s);
    expect([mentionsIn(scene), mentionsIn(scene, PULL)]).toEqual([
      ["plan @maintainer", "stop @maintainer"],
      [],
    ]);
  });

  it("of a follow-up that stops, in the pull request", async () => {
    const scene = await approved();
    scene.alterResults(stops);
    await scene.sayIn(PULL, "/orch revise Add a comment.", scene.repo.person("kim", "write"));
    scene.repo.person("lee", "write").review(PULL, { state: "CHANGES_REQUESTED", body: "Shorter." });
    await scene.settle();
    await sweepLater(scene);

    expect([mentionsIn(scene), mentionsIn(scene, PULL)]).toEqual([
      ["plan @maintainer"],
      ["stop @kim", "stop @lee"],
    ]);
  });

  it("of a repair that stops, although it was CI that asked for it", async () => {
    const ci =
      "on: pull_request\njobs:\n  types:\n    runs-on: ubuntu-24.04\n    steps:\n      - run: exit 1\n";
    const scene = await planned({ files: { ".github/workflows/ci.yml": ci } });
    scene.alterResults((result, run) => packOf(run).kind === "rework" && stops(result));
    await scene.say("/orch approve");

    expect(mentionsIn(scene, PULL)).toEqual(["stop @maintainer"]);
  });

  it("of an edit to the issue that cancels the plan", async () => {
    const scene = await planned();
    scene.outsider.editIssue(1, { body: "Something else." });
    await scene.settle();

    expect(scene.lastReply()).toContain("@maintainer, the issue was edited.");
  });
});

describe("nobody is told", () => {
  it("of a plan that the config approves, and its pull request says that no person did", async () => {
    const scene = await planned({ config: `${CONFIG}approval: { tier2: auto }\n` });

    expect(mentionsIn(scene)).toEqual([]);
    expect(scene.status()).not.toContain("orch.yml");
    expect(scene.pulls()[0]!.body!.split("<details>")[0]).toContain("No person has approved the plan.");
  });

  it("who is no person", () => {
    const names = ["kim_corp", "triage[bot]", ".github/orch.yml", "the campaign of issue 7", "ghost", ""];

    expect(names.filter(isPerson)).toEqual(["kim_corp"]);
  });

  it("of a stop that the first release had shown", async () => {
    const scene = await openIssue();
    scene.alterResults(stops);
    await scene.label();
    const [status, notice] = scene.comments(1);
    const bot = botOf(scene.github.tokens.app);
    scene.repo.issues.deleteComment(bot, notice!.id);
    scene.repo.issues.editComment(
      bot,
      status!.id,
      "<!-- orch:status:1 -->\n### Orch: stopped\n\nThe model is down.",
    );
    await sweepLater(scene);
    await sweepLater(scene);

    expect(scene.botComments(1)).toEqual([expect.stringContaining("### Orch has stopped")]);
  });
});
