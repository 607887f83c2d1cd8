import { describe, expect, it } from "vitest";
import type { Breakdown } from "../../src/protocol/epic.ts";
import type { StepResult } from "../../src/protocol/result.ts";
import { breakdownOf } from "../harness/epic-replies.ts";
import type { Run } from "../harness/github/run.ts";
import { planReply } from "../harness/replies.ts";
import { artifactOf, claimedResult, CONFIG, ISSUE, packOf } from "../harness/story.ts";
import { openIssue } from "./scene.ts";

const EPIC = 1;
const [STORY, FIRST, SECOND, THIRD] = [2, 3, 4, 5];
const AUTO = "auto_approve: true";
const PROBLEM = { code: "model_failed", message: "The model gave up.", next: "Try again." };

/** An epic whose stand-in worker does each task, unless `stage` says otherwise. */
async function epicScene(epics = AUTO, limits = "") {
  const stage = {
    breakdown: breakdownOf() as Breakdown,
    failing: [] as number[],
    met: true,
    outcome: null as StepResult["outcome"] | null,
  };
  function worker(run: Run) {
    const pack = packOf(run);
    const answer = (outcome: unknown) =>
      artifactOf({ version: 1, step: run.inputs.step, attempts: [], calls: [], outcome });
    const once = stage.outcome;
    stage.outcome = null;
    if (once) return answer(once);
    if (pack.kind === "split") return answer({ kind: "breakdown", breakdown: stage.breakdown });
    if (pack.kind === "accept")
      return answer({ kind: "acceptance", acceptance: { met: stage.met, tests_passed: true, criteria: [] } });
    if (stage.failing.includes(Number(run.inputs.task))) return answer({ kind: "problem", problem: PROBLEM });

    const path = `src/${/orch:node:\d+:([\d.]+)/.exec(pack.issue.body)?.[1]}.js`;
    const result = claimedResult(run, { [path]: "export {};\n" });
    if (result.outcome.kind === "plan")
      result.outcome.plan = planReply({ files: [{ path, action: "create" }] }).plan;
    return artifactOf(result);
  }
  const scene = await openIssue({ worker, config: `${CONFIG}epics: { ${epics} }\nlimits: { ${limits} }\n` });
  Object.assign(scene.github.rateLimits, { creationsPerHour: Infinity });
  const openPulls = () => scene.pulls().filter(({ state }) => state === "open");
  return {
    ...scene,
    stage,
    board: () => scene.keyed("scoreboard")[0] ?? "",
    issues: () => scene.repo.issues.all().filter((issue) => !issue.pull_request),
    openBranches: () =>
      openPulls()
        .map(({ head }) => head.ref)
        .sort(),
    async split() {
      scene.maintainer.label(EPIC, "orch:epic");
      await scene.settle();
    },
    async mergeAll() {
      for (const { number } of openPulls()) scene.maintainer.merge(number);
      await scene.settle();
    },
  };
}

async function approvedEpic(epics?: string, limits?: string) {
  const scene = await epicScene(epics, limits);
  await scene.split();
  await scene.say("/orch approve");
  return scene;
}

describe("splitting an issue", () => {
  it("follows the planner's word, asks once, previews, and creates nothing until it is approved", async () => {
    const scene = await epicScene();
    scene.stage.outcome = { kind: "too_large", why: "It needs three modules." };
    scene.runner.beforeCompletion = (run) => {
      const questions = [{ text: "Which base?", suggestion: "Ten." }];
      if (packOf(run).kind === "plan") scene.stage.outcome = { kind: "questionnaire", questions };
    };
    await scene.label();
    expect(scene.lastReply()).toMatch(/@maintainer, .*\n.*\n.*Which base\?.*Suggested:\*\* Ten/);

    await scene.say("/orch answer 1. Sixteen.");
    expect(scene.lastReply()).toMatch(/@maintainer, [^]*```mermaid/);
    expect(scene.issues()).toHaveLength(1);

    await scene.say("/orch approve");
    expect(scene.issues()).toHaveLength(5);
    expect(scene.issue(THIRD).body).toMatch(/Part 0001\.03 works.*Sixteen/s);
    expect(scene.repo.issues.thread(STORY).subIssueIds).toEqual(
      [FIRST, SECOND, THIRD].map((it) => scene.issue(it).id),
    );
    expect(scene.pulls()).toEqual([]);
  });

  it("refuses a breakdown with a cycle before anything is created", async () => {
    const scene = await epicScene();
    scene.stage.breakdown = breakdownOf([
      { id: "0001", depends_on: ["0002"] },
      { id: "0002", depends_on: ["0001"] },
    ]);
    await scene.split();

    expect(scene.status()).toContain("nothing was created");
    expect(scene.issues()).toHaveLength(1);
  });

  it.each(["issues/create", "issues/add-sub-issue"])(
    "leaves no duplicates after a crash at %s",
    async (operation) => {
      const scene = await epicScene();
      await scene.split();
      const outage = () => scene.github.faults.inject({ times: Infinity, status: 502 });
      scene.github.faults.inject({ operation, nth: 2, when: "after", status: "disconnect", hook: outage });
      await scene.say("/orch approve");
      expect(scene.issues()).toHaveLength(3);

      scene.github.faults.clear();
      await scene.restart();
      scene.clock.advance(5 * 60_000);
      await scene.sweep();
      expect(scene.issues()).toHaveLength(5);
      expect(scene.repo.issues.thread(STORY).subIssueIds).toHaveLength(3);
    },
  );
});

describe("a campaign", () => {
  it("runs independent tasks side by side, the rest after their merge, and closes the epic once it is checked", async () => {
    const scene = await approvedEpic();
    await scene.say("/orch work");
    expect(scene.openBranches()).toEqual([`orch/issue-${FIRST}`, `orch/issue-${SECOND}`]);

    await scene.say("/orch pause");
    await scene.mergeAll();
    expect(scene.openBranches()).toEqual([]);
    await scene.say("/orch resume");
    expect(scene.openBranches()).toEqual([`orch/issue-${THIRD}`]);

    scene.stage.met = false;
    await scene.mergeAll();
    expect(scene.board()).toContain("0001 does not meet its criteria");
    expect(scene.issue(STORY).state).toBe("open");

    scene.stage.met = true;
    await scene.say("/orch work");
    expect(scene.issues().filter(({ state }) => state === "open")).toEqual([]);
    expect(scene.keyed("scoreboard")).toEqual([expect.stringContaining("3 of 3 tasks merged")]);
    expect(scene.facts().at(-1)).toBe("task_closed");
  });

  it("waits for the approval of each plan unless the config allows otherwise, and works on one part if told to", async () => {
    const scene = await approvedEpic("");
    await scene.say("/orch work 0001.02");

    expect([FIRST, SECOND].map((issue) => scene.labels(issue))).toEqual([[], ["orch:awaiting-approval"]]);
    expect(scene.botComments(SECOND).at(-1)).toContain("@maintainer, please read this plan");
  });

  it("holds back a plan that turns out to share a file with a task under way", async () => {
    const scene = await approvedEpic();
    await scene.say("/orch work 0001.01");
    const plan = planReply({ files: [{ path: "src/0001.01.js", action: "create" }] }).plan;
    scene.stage.outcome = { kind: "plan", plan, detected: { setup: null, lint: null, test: null } };
    await scene.say("/orch work 0001.02");
    await scene.sayIn(SECOND, "/orch approve");

    expect(scene.botComments(SECOND).at(-1)).toContain("shares `src/0001.01.js` with the task 0001.01");
    expect(scene.openBranches()).toEqual([`orch/issue-${FIRST}`]);
  });

  it("lets a failed task block only what depends on it", async () => {
    const scene = await approvedEpic();
    scene.stage.failing = [FIRST];
    await scene.say("/orch work");

    expect(scene.openBranches()).toEqual([`orch/issue-${SECOND}`]);
    expect(scene.board()).toContain("Needs 0001.01, which failed");
  });

  it("stops when it makes no progress, and says why", async () => {
    const scene = await approvedEpic(`${AUTO}, stall_cycles: 1`, "parallel: 1");
    scene.stage.failing = [FIRST, SECOND];
    await scene.say("/orch work");

    expect(scene.board()).toContain("made no progress in 1 cycle");
    await scene.sweep();
    expect(scene.keyed("stop")).toEqual([expect.stringMatching(/@maintainer, .*made no progress/s)]);
    expect(scene.labels(SECOND)).toEqual([]);
  });

  it("shows a sub-issue that was edited, closed or deleted by hand", async () => {
    const scene = await approvedEpic();
    scene.maintainer.editIssue(THIRD, { body: "My own words." });
    scene.maintainer.close(FIRST);
    scene.repo.person("owner", "admin").deleteIssue(SECOND);
    await scene.settle();

    expect(scene.board().match(/Closed or deleted by hand/g)).toHaveLength(2);
    expect(scene.board()).toMatch(/0001\.03.*edited/i);
  });

  it("makes a changed requirement a new version, which needs approval and keeps the finished work", async () => {
    const scene = await approvedEpic();
    await scene.say("/orch work 0001.01");
    await scene.mergeAll();
    scene.stage.breakdown = breakdownOf([
      { id: "0001" },
      { id: "0001.01" },
      { id: "0001.02", title: "Divide" },
      { id: "0001.04" },
    ]);
    scene.maintainer.editIssue(EPIC, { body: "It must divide too." });
    await scene.say("/orch work");
    expect(scene.lastReply()).toContain("the issue was edited");

    await scene.say("/orch retry");
    expect(packOf(scene.runs().at(-1)!)).toMatchObject({ finished: ["0001.01"] });
    expect(scene.issue(SECOND).title).not.toContain("Divide");
    await scene.say("/orch approve");
    expect(scene.board()).toMatch(/version 2.*1 of 3 tasks merged/s);
    expect(scene.issue(SECOND).title).toContain("Divide");
    expect(scene.issue(THIRD)).toMatchObject({ state: "closed", state_reason: "not_planned" });
    expect(scene.issues()).toHaveLength(6);
  });
});

describe("the queue", () => {
  it("gives the issues that a writer queued, by priority and then by age", async () => {
    const scene = await openIssue();
    const queued = (by: typeof scene.maintainer, ...labels: string[]) =>
      by.openIssue({ ...ISSUE, labels: ["orch:queue", ...labels] });
    queued(scene.outsider, "P0");
    const [older, urgent] = [queued(scene.maintainer), queued(scene.maintainer, "P1")];
    for (const _ of [1, 2, 3]) await scene.say("/orch work");

    expect(scene.runs().map((run) => Number(run.inputs.task))).toEqual([urgent, older]);
    expect(scene.lastReply()).toContain("No open issue");
  });
});
