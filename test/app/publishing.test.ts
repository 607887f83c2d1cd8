import { describe, expect, it } from "vitest";
import { readCommit } from "../harness/github/git/commits.ts";
import { eventsOf, FIX, packOf } from "../harness/story.ts";
import { approved, failGate, openIssue, planned } from "./scene.ts";

const BRANCH = "orch/issue-1";

describe("publishing", () => {
  it("quotes the ledger's head in the pull request and in the verdict", async () => {
    const scene = await approved();

    const head = eventsOf(scene.repo, 1).find(({ fact }) => fact.type === "patch_committed")!.event_hash;
    expect(scene.pulls()[0]!.body).toContain(head);
    expect(scene.checkRuns(BRANCH).find(({ name }) => name === "orch/verdict")!.output.summary).toContain(
      head,
    );
  });

  it("closes the task once, when the pull request is merged", async () => {
    const scene = await approved();
    scene.maintainer.merge(scene.pulls()[0]!.number);
    await scene.settle();

    expect(scene.issue(1).state).toBe("closed");
    expect(scene.facts().filter((type) => type === "task_closed")).toHaveLength(1);
    expect(scene.status()).toContain("was merged");
    expect(scene.labels(1)).toEqual([]);
  });

  it("marks a gate that could not run as failed, and one that does not apply as skipped", async () => {
    const scene = await planned();
    scene.alterResults(({ attempts: [attempt] }) => {
      attempt!.gates[5]!.status = "skipped";
      attempt!.gates[6]!.status = "blocked";
    });
    await scene.say("/orch approve");

    expect(scene.checks(BRANCH)).toMatchObject({
      "orch/lint_passed": "skipped",
      "orch/required_tests_executed": "failure",
      "orch/verdict": "failure",
    });
  });

  it("turns a draft into a ready pull request when a retry passes", async () => {
    const scene = await planned();
    scene.alterResults((result) => failGate(result, "required_tests_passed"), {
      ...FIX,
      "src/sum.js": "wrong;\n",
    });
    await scene.say("/orch approve");
    const [draft] = scene.pulls();
    expect(draft!.draft).toBe(true);

    scene.alterResults(() => {});
    await scene.say("/orch retry");
    expect(packOf(scene.runs()[2]!)).toMatchObject({ kind: "rework", head: draft!.head.sha, sequence: 1 });
    expect(scene.pulls()).toMatchObject([{ number: draft!.number, draft: false }]);
    expect(readCommit(scene.repo.git, scene.repo.branch(BRANCH)!).parents).toEqual([draft!.head.sha]);
    expect(scene.verdict()).toBe("success");
  });

  it("opens a plain pull request with a failing verdict where the plan has no drafts", async () => {
    const scene = await planned();
    scene.repo.settings.allowDrafts = false;
    scene.alterResults((result) => failGate(result, "fix_proven"));
    await scene.say("/orch approve");

    expect(scene.pulls()).toMatchObject([{ draft: false }]);
    expect(scene.verdict()).toBe("failure");
  });

  it("keeps the patch when the pull request is refused, and retry spends no new run", async () => {
    const scene = await planned();
    scene.github.faults.inject({ operation: "pulls/create", status: 403, message: "Not permitted" });
    await scene.say("/orch approve");
    expect(scene.status()).toMatch(/Not permitted.*patch is kept/s);

    await scene.say("/orch retry");
    expect([scene.pulls().length, scene.runs().length, scene.checksPosted()]).toEqual([1, 2, 13]);
  });

  it.each(["master", "release/#12+(beta)"])("works on the default branch %s", async (defaultBranch) => {
    const scene = await approved({ defaultBranch });

    expect(scene.pulls()).toMatchObject([{ base: { ref: defaultBranch } }]);
    expect(scene.verdict()).toBe("success");
  });

  it("a person's commit on the branch is kept, and no run is spent", async () => {
    const scene = await planned();
    const theirs = scene.maintainer.push({ branch: BRANCH, files: { "notes.txt": "mine" } });
    await scene.say("/orch approve");

    expect(scene.repo.branch(BRANCH)).toBe(theirs);
    expect(scene.status()).toContain("a commit that Orch did not make");
    expect(scene.runs()).toHaveLength(1);
  });

  it("a commit that a person pushes during a retry is kept, with no second pull request", async () => {
    const scene = await planned();
    scene.alterResults((result) => failGate(result, "fix_proven"));
    await scene.say("/orch approve");
    let theirs;
    scene.alterResults(
      () => (theirs ??= scene.maintainer.push({ branch: BRANCH, files: { "notes.txt": "mine" } })),
    );
    await scene.say("/orch retry");

    expect(scene.repo.branch(BRANCH)).toBe(theirs);
    expect(scene.pulls()).toHaveLength(1);
    expect(scene.status()).toContain("was not pushed");
  });

  it.each([
    ["other.txt", false],
    ["src/sum.js", true],
  ])("when %s changes on the base meanwhile, it commits on the tested commit", async (path, conflict) => {
    const scene = await planned();
    const tested = scene.repo.branch();
    scene.runner.beforeCompletion = () => scene.maintainer.push({ files: { [path]: "merged meanwhile\n" } });
    await scene.say("/orch approve");

    expect(readCommit(scene.repo.git, scene.repo.branch(BRANCH)!).parents).toEqual([tested]);
    expect(scene.file("src/sum.js", BRANCH)).toBe(FIX["src/sum.js"]);
    expect(scene.status().includes("conflicts with the patch")).toBe(conflict);
  });

  it("shortens what is too long, marks the cut, and links to the full text", async () => {
    const scene = await openIssue();
    scene.alterResults(({ outcome, attempts }) => {
      if (outcome.kind === "plan") outcome.plan.steps = ["step ".repeat(14_000)];
      else attempts[0]!.gates[1]!.reason = "🙂".repeat(30_000);
    });
    await scene.label();
    await scene.say("/orch approve");

    const hygiene = scene.checkRuns(BRANCH).find(({ name }) => name === "orch/patch_hygiene")!;
    for (const text of [scene.keyed("plan")[0]!, scene.pulls()[0]!.body!, hygiene.output.summary!]) {
      expect(text).toMatch(/Cut here.*\(http.*blob\/orch\/ledger\/tasks\/.*\)\.$/m);
      expect(Buffer.byteLength(text)).toBeLessThanOrEqual(65_536);
    }
    expect(scene.verdict()).toBe("success");
  });

  it("lets no text from a model mention anyone, close another issue or switch off CI", async () => {
    const scene = await openIssue();
    const other = scene.outsider.openIssue({ title: "Unrelated" });
    const hostile = `Fixes #${other}, @acme/everyone [skip ci]\n\n<img src=x>`;
    scene.alterResults(({ outcome, attempts }) => {
      if (outcome.kind === "plan") Object.assign(outcome.plan.brief, { goal: hostile, criteria: [hostile] });
      else attempts[0]!.gates[0]!.reason = hostile;
    });
    await scene.label();
    await scene.say("/orch approve");
    const pull = scene.pulls()[0]!;
    const { message } = readCommit(scene.repo.git, pull.head.sha);
    scene.maintainer.merge(pull.number);

    expect(scene.issue(other).state).toBe("open");
    expect([...scene.botComments(1), pull.title, pull.body, message].join()).not.toMatch(/@acme|\[skip ci\]/);
    expect([...scene.botComments(1), pull.body].join()).not.toContain("<img");
  });
});

describe("deliveries and outages", () => {
  it("does everything once when every delivery comes twice, to two replicas", async () => {
    const scene = await openIssue({ replicas: 2 });
    scene.github.webhooks.double();
    await scene.label();
    await scene.say("/orch approve");
    for (const name of ["issues.labeled", "workflow_run.completed"]) scene.github.webhooks.redeliver(name);
    await scene.settle();

    expect(scene.botComments(1)).toHaveLength(2);
    expect([scene.runs().length, scene.pulls().length, scene.checksPosted()]).toEqual([2, 1, 13]);
  });

  it.each([
    "actions/create-workflow-dispatch",
    "git/update-ref",
    "git/create-ref",
    "checks/create",
    "pulls/create",
  ])("does not repeat %s when it worked and then answered 502", async (operation) => {
    const scene = await planned();
    const struck = scene.github.faults.inject({ operation, when: "after", status: 502 });
    await scene.say("/orch approve");

    expect(struck).toHaveLength(1);
    expect([scene.runs().length, scene.pulls().length, scene.checksPosted()]).toEqual([2, 1, 13]);
    expect(scene.status()).toContain("passed every gate");
  });

  it("finishes a publication that a dead server left, from the verified run and not from the ledger", async () => {
    const scene = await planned();
    scene.github.faults.inject({ operation: "checks/create", times: 99, status: 502 });
    await scene.say("/orch approve");
    scene.github.faults.clear();
    await scene.restart();
    scene.runs()[1]!.artifacts[0]!.expired = true;
    scene.clock.advance(5 * 60_000);
    await scene.sweep();

    expect(scene.status()).toContain("missing or has expired");
    expect(scene.checks(BRANCH)).toEqual({});
  });
});
