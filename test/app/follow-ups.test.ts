import { describe, expect, it } from "vitest";
import { readCommit } from "../harness/github/git/commits.ts";
import { CONFIG, FIX, packOf } from "../harness/story.ts";
import { approved, openIssue, planned, type Scene } from "./scene.ts";

const BRANCH = "orch/issue-1";
const PULL = 2;
const CI =
  "on: pull_request\njobs:\n  types:\n    runs-on: ubuntu-24.04\n    steps:\n      - run: echo TypeError - sum is loose; exit 1\n";

const orchRuns = (scene: Scene) => scene.runs().filter(({ path }) => path.endsWith("orch.yml"));
const lastPack = (scene: Scene) => packOf(orchRuns(scene).at(-1)!);

describe("a follow-up", () => {
  it("adds a commit to the same branch, with every check, under the same approval", async () => {
    const scene = await approved();
    const first = scene.repo.branch(BRANCH);
    scene.alterResults(() => {}, { ...FIX, "src/sum.js": "export const sum = (x, y) => x + y;\n" });
    await scene.sayIn(PULL, "/orch revise Call them x and y.");

    expect(readCommit(scene.repo.git, scene.repo.branch(BRANCH)!).parents).toEqual([first]);
    expect(Object.values(scene.checks(BRANCH)).sort()).toEqual(["skipped", ...Array(12).fill("success")]);
    expect(scene.facts().filter((type) => type === "plan_approved")).toHaveLength(1);
    expect(scene.botComments(PULL)).toEqual([expect.stringContaining("passed every gate")]);
    expect(scene.pulls()).toHaveLength(1);
  });

  it("comes from a writer's review, with its line comments and the earlier decisions", async () => {
    const scene = await approved();
    await scene.sayIn(PULL, "/orch revise Keep the arrow.");
    const comments = [{ path: "src/sum.js", line: 1, body: "Name it add." }];
    scene.outsider.review(PULL, {
      state: "CHANGES_REQUESTED",
      body: "Add a miner.",
      comments: [{ ...comments[0]!, body: "Here." }],
    });
    await scene.settle();
    expect(scene.runs()).toHaveLength(3);

    scene.maintainer.review(PULL, { state: "CHANGES_REQUESTED", body: "Nearly.", comments });
    await scene.settle();
    await scene.sweep();
    expect(scene.runs()).toHaveLength(4);
    expect(lastPack(scene).feedback).toEqual([
      expect.stringMatching(/Already done.*Keep the arrow/),
      expect.stringContaining("Nearly."),
      expect.stringContaining("At src/sum.js:1: Name it add."),
    ]);
  });

  it("builds on a person's commit", async () => {
    const scene = await approved();
    const theirs = scene.maintainer.push({
      branch: BRANCH,
      files: { "src/sum.js": `// Adds.\n${FIX["src/sum.js"]}` },
    });
    await scene.sayIn(PULL, "/orch revise Say more.");

    expect(readCommit(scene.repo.git, scene.repo.branch(BRANCH)!).parents).toEqual([theirs]);
  });

  it("that leaves the contract is refused, and the branch stays", async () => {
    const scene = await approved();
    const before = scene.repo.branch(BRANCH);
    scene.alterResults(() => {}, { ...FIX, "package.json": "{}\n" });
    await scene.sayIn(PULL, "/orch revise Bump the version.");

    expect(scene.repo.branch(BRANCH)).toBe(before);
    expect(scene.botComments(PULL)).toEqual(Array(2).fill(expect.stringContaining("fails scope_compliance")));
  });

  it("is not delivered to a pull request that was merged meanwhile, or closed before", async () => {
    const scene = await approved();
    scene.github.webhooks.drop("pull_request");
    scene.runner.beforeCompletion = () => {
      scene.maintainer.merge(PULL);
      scene.maintainer.deleteBranch(BRANCH);
    };
    await scene.sayIn(PULL, "/orch revise One more thing.");
    expect(scene.botComments(PULL)).toEqual([expect.stringMatching(/was not delivered.*start afresh/s)]);

    await scene.sayIn(PULL, "/orch revise And another.");
    expect(scene.botComments(PULL).at(-1)).toContain("the task is closed");
    expect(scene.repo.branch(BRANCH)).toBeUndefined();
    expect(scene.facts().filter((type) => type === "task_closed")).toHaveLength(1);
  });

  it("starts the repository's CI each time, and repairs its failure within bounds", async () => {
    const scene = await approved({
      config: `${CONFIG}retries: { ci: 1 }\n`,
      files: { ".github/workflows/ci.yml": CI },
    });

    const ci = scene.runs().filter(({ path }) => path.endsWith("ci.yml"));
    expect(ci.map((run) => run.conclusion)).toEqual(["failure", "failure"]);
    expect(orchRuns(scene)).toHaveLength(3);
    expect(lastPack(scene).feedback).toEqual([
      expect.stringMatching(/ci\.yml, job types.*\nTypeError - sum is loose/s),
    ]);
    expect(scene.botComments(PULL).filter((body) => body.includes("used its repairs"))).toHaveLength(1);
  });
});

describe("commands that change nothing", () => {
  it("ask answers from the code, and plan is a dry run", async () => {
    const scene = await openIssue();
    await scene.say("/orch ask Where is the sum?");
    expect(scene.lastReply()).toContain("In `src/sum.js`.");
    await scene.say("/orch plan");
    expect(scene.lastReply()).toMatch(/## Dry run.*cannot be approved/s);

    await scene.say("/orch approve");
    await scene.sweep();
    expect(scene.lastReply()).toContain("no task");
    expect([scene.runs().length, scene.labels(1), scene.pulls()]).toEqual([2, [], []]);
  });

  it("explain tells how the run went, and stats sums up", async () => {
    const scene = await approved();
    await scene.sayIn(PULL, "/orch explain");
    await scene.say("/orch stats");

    expect(scene.botComments(PULL)).toEqual([expect.stringMatching(/maintainer.*Attempt 1/s)]);
    expect(scene.lastReply()).toContain("mermaid");
  });
});

describe("routing", () => {
  const AUTO = `${CONFIG}approval: { tier2: auto }\n`;

  it("shows the tier and its reason, and by default waits even for tier 2", async () => {
    const scene = await planned();

    expect(scene.keyed("plan")[0]).toContain("**Small plan:** a bug fix of low risk");
    expect(scene.pulls()).toEqual([]);
  });

  it("lets tier 2 go ahead if the config says so", async () => {
    const scene = await planned({ config: AUTO });

    expect(scene.keyed("plan")).toEqual([expect.stringContaining("go ahead without approval")]);
    expect(scene.verdict()).toBe("success");
  });

  it("shows a tier 3 plan's whole contract, and waits whatever the config says", async () => {
    const scene = await openIssue({ config: AUTO });
    scene.alterResults(({ outcome }) => outcome.kind === "plan" && (outcome.plan.brief.risk = "high"));
    await scene.label();

    expect(scene.keyed("plan")[0]).toMatch(
      /Large plan:.*because its risk is not low.*Prohibited: .*Protected: /s,
    );
    expect(scene.runs()).toHaveLength(1);
  });

  it("says in the plan that an image may not have been seen", async () => {
    const scene = await openIssue({ private: true });
    scene.outsider.editIssue(1, {
      body: `It is wrong. ![shot](${scene.github.url}/user-attachments/assets/1)`,
    });
    await scene.label();

    expect(scene.keyed("plan")[0]).toContain("may not have seen");
  });
});
