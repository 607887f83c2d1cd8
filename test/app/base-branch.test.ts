import { describe, expect, it } from "vitest";
import { readCommit } from "../harness/github/git/commits.ts";
import { editReply, planReply, reviewReply } from "../harness/replies.ts";
import { CONFIG, FIX, fixReply, packOf } from "../harness/story.ts";
import { approved, openIssue, planned, type Scene } from "./scene.ts";

const BRANCH = "orch/issue-1";
const PULL = 2;
const WORKFLOW = { ".github/workflows/docs.yml": "on: workflow_dispatch\njobs: {}\n" };

const parentsOf = ({ repo }: Scene, branch = BRANCH) => readCommit(repo.git, repo.branch(branch)!).parents;
const lastPack = (scene: Scene) => packOf(scene.runs().findLast(({ inputs }) => inputs.step)!);
const script = () => ({
  planner: [planReply()],
  coder: [fixReply()],
  reviewer: [reviewReply(), reviewReply()],
});

describe("the base branch", () => {
  it("is the config's, whose own copy of the config counts for nothing", async () => {
    const scene = await openIssue({ config: `${CONFIG}pulls: { base: develop }\n` });
    const tip = scene.maintainer.push({ branch: "develop", files: { ".github/orch.yml": "nonsense" } });
    await scene.label();
    await scene.say("/orch approve");

    expect(lastPack(scene)).toMatchObject({
      base: tip,
      branch: "develop",
      config_commit: scene.repo.branch(),
    });
    expect(scene.pulls()).toMatchObject([{ base: { ref: "develop" } }]);
    expect(parentsOf(scene)).toEqual([tip]);
    expect(scene.pullFiles(PULL).map(({ filename }) => filename)).toEqual(Object.keys(FIX));
    expect([scene.verdict(), scene.runs().length]).toEqual(["success", 2]);
  });

  it("can be named for one task, and a wrong name stops it before any run, also on a retry", async () => {
    const scene = await openIssue();
    const tip = scene.maintainer.push({ branch: "release/1.x", files: { "NEWS.md": "1.1\n" } });
    await scene.say("/orch run --base relase/1.x");
    await scene.say("/orch retry");
    expect(scene.status()).toContain("no branch named relase/1.x");
    expect(scene.runs()).toEqual([]);

    await scene.say("/orch run --base release/1.x");
    await scene.say("/orch revise Keep it short.");
    await scene.say("/orch approve");
    expect(parentsOf(scene)).toEqual([tip]);
    await scene.say("/orch run --base main");
    expect(scene.lastReply()).toContain("has begun on another base branch");
  });

  it("that is named after an approval needs a new plan, even if it did not exist at first", async () => {
    const scene = await planned();
    scene.runner.worker = () => ({});
    await scene.say("/orch approve");
    await scene.say("/orch run --base develop");
    scene.maintainer.push({ branch: "develop", files: { "NEWS.md": "1.1\n" } });
    await scene.say("/orch retry");

    expect(lastPack(scene)).toMatchObject({ kind: "plan", branch: "develop" });
  });

  it("does not lend its green to a pull request into another branch", async () => {
    const scene = await openIssue();
    scene.maintainer.push({ branch: "feature", files: { "NEWS.md": "Never judged.\n" } });
    await scene.say("/orch run --base feature");
    await scene.say("/orch approve");
    scene.repo.moveRef({ user: scene.repo.owner }, "refs/heads/feature", scene.repo.branch(BRANCH)!);
    scene.maintainer.deleteBranch(BRANCH);
    scene.maintainer.openPull({ title: "The feature", body: "", head: "feature" });
    await scene.settle();

    expect(lastPack(scene)).toMatchObject({ kind: "check", base: scene.repo.branch() });
  });

  it("stays the plan's when the config names another before the approval", async () => {
    const scene = await planned();
    scene.maintainer.push({ branch: "develop", files: { "NEWS.md": "1.1\n" } });
    scene.maintainer.push({ files: { ".github/orch.yml": `${CONFIG}pulls: { base: develop }\n` } });
    await scene.say("/orch approve");

    expect(scene.pulls()).toMatchObject([{ base: { ref: "main" } }]);
  });
});

describe("/orch update", () => {
  it("has the coder mend a conflict, and pushes a judged merge commit", async () => {
    const scene = await approved({ script: script() });
    const head = scene.repo.branch(BRANCH);
    await scene.sayIn(PULL, "/orch update");
    expect(scene.botComments(PULL).at(-1)).toContain("already holds all of main");

    const theirs = "export const sum = (a, b = 0) => a - b;\n";
    const tip = scene.maintainer.push({ files: { "src/sum.js": theirs, "NEWS.md": "A default.\n" } });
    const both = theirs.replace("-", "+");
    scene.script.coder.push(({ prompt }) => {
      expect(prompt).toMatch(/These files conflict: src\/sum.js\./);
      return `src/sum.js\n<<<<<<< FILE\n${both}>>>>>>> FILE\n`;
    });
    await scene.sayIn(PULL, "/orch update");

    expect(parentsOf(scene)).toEqual([head, tip]);
    expect([scene.file("src/sum.js", BRANCH), scene.file("NEWS.md", BRANCH)]).toEqual([both, "A default.\n"]);
    expect(scene.verdict()).toBe("success");
  });

  it("calls the coder for a clean merge only if the gates turn that down", async () => {
    const scene = await approved({ script: script() });
    const test = `import assert from "node:assert";\nimport { test } from "node:test";\nimport { sum } from "../src/sum.js";\ntest("gives numbers", () => assert.strictEqual(sum("2", 0), 2));\n`;
    scene.maintainer.push({ files: { "test/number.test.js": test } });
    scene.script.coder.push(({ prompt }) => {
      expect(prompt).toMatch(/without a conflict[^]*gives numbers/);
      return editReply([
        {
          path: "src/sum.js",
          search: FIX["src/sum.js"],
          replace: "export const sum = (a, b) => Number(a) + b;",
        },
      ]);
    });
    await scene.sayIn(PULL, "/orch update");

    expect(scene.file("src/sum.js", BRANCH)).toContain("Number(a)");
    expect([scene.verdict(), parentsOf(scene).length]).toEqual(["success", 2]);
  });

  it("stops, and pays no model, at a conflict outside the plan", async () => {
    const scene = await approved({ script: script() });
    const files = (text: string) => ({ "NEWS.md": text });
    const head = scene.maintainer.push({ branch: BRANCH, files: files("Ours.\n") });
    scene.maintainer.push({ files: files("Theirs.\n") });
    await scene.sayIn(PULL, "/orch update");

    expect(scene.status()).toContain('needs changes to "NEWS.md"');
    expect(scene.repo.branch(BRANCH)).toBe(head);
  });

  it("that failed holds up no later request, and a retry after a merge by hand pays nothing", async () => {
    const scene = await approved();
    const tip = scene.maintainer.push({ files: { "NEWS.md": "Moved.\n" } });
    scene.runner.worker = () => ({});
    await scene.sayIn(PULL, "/orch update");
    scene.repo.moveRef(
      { user: scene.repo.owner },
      `refs/heads/${BRANCH}`,
      scene.repo.pulls.trialMerge(scene.repo.pulls.get(PULL), { onto: tip }),
    );
    await scene.settle();
    const runs = scene.runs().length;
    await scene.sayIn(PULL, "/orch retry");
    expect([scene.runs().length, scene.status()]).toEqual([
      runs,
      expect.stringContaining("already holds all of main"),
    ]);

    scene.maintainer.push({ files: { "NEWS.md": "Moved again.\n" } });
    await scene.sayIn(PULL, "/orch revise Rename it.");
    expect(lastPack(scene)).toMatchObject({ kind: "rework", base: tip });
  });

  it("keeps a merge that brings a workflow, and says how a person can push it", async () => {
    const scene = await approved();
    scene.maintainer.push({ files: WORKFLOW });
    await scene.sayIn(PULL, "/orch update");
    const [, commit = ""] = /gh api -X PATCH \S+ -f sha=(\w+)/.exec(scene.status()) ?? [];

    scene.repo.moveRef({ user: scene.repo.owner }, `refs/heads/${BRANCH}`, commit);
    await scene.sayIn(PULL, "/orch retry");
    expect([scene.repo.branch(BRANCH), scene.verdict()]).toEqual([commit, "success"]);
    expect(scene.labels(1)).toContain("orch:in-review");
  });
});

describe("a workflow that is edited during a run", () => {
  it("has the patch judged again on the new base, with no second coder", async () => {
    const scene = await planned({ script: script() });
    let tip = "";
    scene.script.reviewer[0] = (request) => {
      tip = scene.maintainer.push({ files: WORKFLOW });
      return reviewReply()(request);
    };
    await scene.say("/orch approve");

    expect(parentsOf(scene)).toEqual([tip]);
    expect(scene.file("src/sum.js", BRANCH)).toBe(FIX["src/sum.js"]);
    expect(scene.verdict()).toBe("success");
  });
});

describe("a patch that was to be judged again", () => {
  it("is not lost with that job", async () => {
    const scene = await planned();
    scene.alterResults(() => {
      scene.maintainer.push({ files: WORKFLOW });
      scene.runner.worker = () => ({});
    });
    await scene.say("/orch approve");
    const first = lastPack(scene);
    await scene.say("/orch retry");

    expect(scene.runs()).toHaveLength(4);
    expect(lastPack(scene)).toMatchObject({ catch_up: "rebase", head: first.head });
  });
});

describe("/orch revise on a person's pull request", () => {
  async function asked(config = CONFIG) {
    const scene = await openIssue({ config: `${config}approval: { tier2: auto }\n` });
    const head = scene.maintainer.push({ branch: "mine", files: { "NEWS.md": "Sums.\n" } });
    scene.maintainer.openPull({ title: "Tell of sums", body: "My words.", head: "mine" });
    await scene.sayIn(PULL, "/orch revise Make sum add.");
    return { scene, head };
  }

  it("plans, and once approved adds one commit, which earns the rest of it no verdict", async () => {
    const { scene, head } = await asked();
    expect(lastPack(scene)).toMatchObject({
      kind: "plan",
      base: head,
      feedback: [expect.stringContaining("NEWS.md"), "Make sum add."],
    });
    expect(scene.repo.branch("mine")).toBe(head);
    await scene.sayIn(PULL, "/orch approve");
    await scene.sweep();

    expect(parentsOf(scene, "mine")).toEqual([head]);
    expect(scene.pulls()).toMatchObject([{ title: "Tell of sums", body: "My words." }]);
    expect(scene.checks("mine")).toEqual({ "orch/verdict": "neutral" });
    expect(scene.botComments(PULL).join()).toContain(
      `Orch has added the commit ${scene.repo.branch("mine")}`,
    );
    expect(scene.runs()).toHaveLength(2);

    await scene.sayIn(PULL, "/orch revise And again.");
    expect(lastPack(scene)).toMatchObject({ kind: "plan", base: scene.repo.branch("mine") });
  });

  it("pushes nothing that fails a gate, and nothing over a newer commit", async () => {
    const { scene, head } = await asked();
    scene.alterResults((result) => Object.assign(result.attempts[0]!.gates.at(-1)!, { status: "fail" }));
    await scene.sayIn(PULL, "/orch approve");
    expect(scene.botComments(PULL).join()).toContain("nothing was pushed to this pull request");
    expect(scene.repo.branch("mine")).toBe(head);

    let newer = "";
    scene.alterResults(
      () => (newer = scene.maintainer.push({ branch: "mine", files: { "NEWS.md": "More.\n" } })),
    );
    await scene.sayIn(PULL, "/orch retry");
    expect(scene.botComments(PULL).join()).toContain("Someone changed the branch mine");
    expect(scene.repo.branch("mine")).toBe(newer);
  });

  it("does not bring back a commit that the person dropped, or a request that they cancelled", async () => {
    const { scene } = await asked();
    await scene.sayIn(PULL, "/orch cancel");
    const kept = scene.repo.branch("mine")!;
    scene.maintainer.push({ branch: "mine", files: { "oops.txt": "Dropped.\n" } });
    await scene.sayIn(PULL, "/orch revise Fix a typo.");
    expect(lastPack(scene).feedback.slice(1)).toEqual(["Fix a typo."]);

    scene.alterResults(() => scene.repo.moveRef({ user: scene.repo.owner }, "refs/heads/mine", kept));
    await scene.sayIn(PULL, "/orch approve");
    expect(scene.repo.branch("mine")).toBe(kept);
  });

  it("is refused where the commit would go onto the default branch", async () => {
    const scene = await openIssue();
    scene.maintainer.push({ branch: "stable", files: { "NEWS.md": "1.0\n" } });
    scene.maintainer.push({ files: { "README.md": "Sums.\n" } });
    scene.maintainer.openPull({ title: "Release", body: "", head: "main", base: "stable" });
    await scene.sayIn(PULL, "/orch revise Fix it.");

    expect(scene.botComments(PULL)).toEqual([expect.stringContaining("pushes nothing")]);
    expect(scene.runs()).toEqual([]);
  });
});
