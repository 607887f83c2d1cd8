import { describe, expect, it } from "vitest";
import { readCommit } from "../harness/github/git/commits.ts";
import { onFreePlan } from "../harness/github/routes/administration.ts";
import { CONFIG, FIX, packOf } from "../harness/story.ts";
import { approved, failGate, openIssue, planned, type Scene } from "./scene.ts";

const BRANCH = "orch/issue-1";
const PULL = 2;
const TEMPLATE = "## Why\r\n\r\n## How to test\r\n\r\n## Checklist\r\n- [ ] I tried this by hand";
const OTHER_FIX = { ...FIX, "src/sum.js": "export const sum = (x, y) => x + y;\n" };

const pullOf = (scene: Scene) => scene.pulls()[0]!;
const headOf = ({ repo }: Scene) => readCommit(repo.git, repo.branch(BRANCH)!);
const workerRuns = (scene: Scene) => scene.runs().filter(({ inputs }) => inputs.step).length;
const ci = (name: string, script: string) => ({
  ".github/workflows/checks.yml": `on: { pull_request: { types: [opened, edited, synchronize] } }\njobs:\n  ${name}:\n    runs-on: ubuntu-24.04\n    steps:\n      - env: { TITLE: "\${{ github.event.pull_request.title }}" }\n        run: ${JSON.stringify(script)}\n`,
});
const WANTS_TYPE = ci("pr-title", '[[ $TITLE == *": "* ]] || { echo "Use the form type: subject"; exit 1; }');

async function followUp(scene: Scene, files = OTHER_FIX) {
  scene.alterResults(() => {}, files);
  await scene.sayIn(PULL, "/orch revise Call them x and y.");
}

describe("a pull request's description", () => {
  it.each([".github/pull_request_template.md", "PULL_REQUEST_TEMPLATE.md", "docs/Pull_Request_Template.txt"])(
    "is built on %s",
    async (path) => {
      const scene = await approved({ files: { [path]: `\uFEFF${TEMPLATE}` } });

      expect(pullOf(scene).body).toMatch(
        /^## Why\n\nSee #1\.\n\n## How to test\n\nRun `node --test`\.\n\n## Checklist\n- \[ \] I tried this by hand\n[^]*Closes #1/,
      );
    },
  );

  it("keeps a person's title and words, even those written during the run", async () => {
    const scene = await approved();
    const before = pullOf(scene).body!;
    const body = `${before}\n\nShip after Friday.`.replaceAll("\n", "\r\n");
    scene.alterResults(() => scene.maintainer.editIssue(PULL, { title: "fix(sum): add", body }), OTHER_FIX);
    await scene.sayIn(PULL, "/orch revise Call them x and y.");

    expect(pullOf(scene).title).toBe("fix(sum): add");
    expect(pullOf(scene).body).toMatch(/\r\nShip after Friday\.$/);
    expect(pullOf(scene).body!.split("\n", 1)).not.toEqual(before.split("\n", 1));
  });

  it("stays whole if Orch's own part was edited, and the new report is a comment", async () => {
    const scene = await approved();
    const body = pullOf(scene).body!.replace("Closes #1", "Part of #1");
    scene.maintainer.editIssue(PULL, { body });
    await followUp(scene);

    expect(pullOf(scene).body).toBe(body);
    expect(scene.botComments(PULL).filter((it) => it.includes("reports here"))).toHaveLength(1);
  });
});

describe("titles and commits", () => {
  it("follow the history's convention, and are signed off in Orch's own name where the config says so", async () => {
    const scene = await openIssue({ config: `${CONFIG}pulls: { sign_off: true }\n` });
    for (const message of ["feat(sum): take two numbers", "docs: say how"])
      scene.maintainer.push({ message, files: { "NEWS.md": message } });
    await scene.label();
    await scene.say("/orch approve");
    const first = headOf(scene);
    await followUp(scene);

    expect(pullOf(scene).title).toBe("fix: make sum add its arguments");
    expect(first.message).toMatch(/^fix: make sum add its arguments\n/);
    expect(headOf(scene).message).toMatch(/^fix: make the changes asked for[^]*Call them x and y/);
    for (const { message, author } of [first, headOf(scene)]) {
      expect(author.name).toMatch(/\[bot\]$/);
      expect(message.split("\n").at(-1)).toBe(`Signed-off-by: ${author.name} <${author.email}>`);
    }
    expect(scene.repo.verified).toContain(scene.repo.branch(BRANCH));
  });
});

describe("a failing check that no code can mend", () => {
  it("has Orch change its own title, once, and uses no repair", async () => {
    const scene = await approved({ files: WANTS_TYPE });
    await scene.sweep();

    expect(pullOf(scene).title).toBe("fix: make sum add its arguments");
    expect(scene.botComments(PULL)).toEqual([expect.stringContaining("did not accept the title")]);
    expect(scene.facts()).not.toContain("follow_up_requested");

    scene.maintainer.editIssue(PULL, { title: "Make sum add its arguments" });
    await scene.settle();
    await scene.sweep();
    expect(pullOf(scene).title).toBe("Make sum add its arguments");
    expect(scene.botComments(PULL).slice(1)).toEqual([expect.stringContaining("Use the form type: subject")]);
    expect(workerRuns(scene)).toBe(2);
  });

  it("has Orch name the setting for a sign-off", async () => {
    const scene = await approved({ files: ci("DCO", "exit 1") });

    expect(scene.botComments(PULL)).toEqual([expect.stringMatching(/@maintainer[^]*pulls.sign_off: true/)]);
    expect(workerRuns(scene)).toBe(2);
  });
});

describe("a review", () => {
  it("is requested of whoever asked, once the pull request is green", async () => {
    const scene = await planned();
    scene.alterResults((result) => failGate(result, "required_tests_passed"));
    await scene.say("/orch approve", scene.repo.person("colleague", "write"));
    expect(pullOf(scene).requested_reviewers).toEqual([]);

    scene.alterResults(() => {}, OTHER_FIX);
    await scene.say("/orch retry");
    expect(pullOf(scene).requested_reviewers).toMatchObject([{ login: "maintainer" }]);
  });

  it("that GitHub refuses to request does not fail the task", async () => {
    const scene = await planned();
    scene.repo.person("maintainer", "none");
    await scene.say("/orch approve", scene.repo.person("colleague", "write"));

    expect(scene.labels(1)).toContain("orch:in-review");
  });
});

describe("a pull request that Orch does not judge", () => {
  async function checksOn(scene: Scene) {
    scene.maintainer.push({ branch: "mine", files: { "NEWS.md": "Sums.\n" } });
    scene.maintainer.openPull({ title: "Tell of sums", body: "", head: "mine" });
    await scene.settle();
    return Object.keys(scene.checks("mine")).sort();
  }

  it("gets one check, also on the Free plan, which has no rules to read", async () => {
    const scene = await openIssue({ private: true });
    onFreePlan.add(scene.repo);

    expect(await checksOn(scene)).toEqual(["orch/verdict"]);
  });

  it("gets those of Orch's checks that a ruleset or classic protection requires", async () => {
    const scene = await openIssue();
    const required_status_checks = [{ context: "orch/fix_proven" }, { context: "build" }];
    scene.repo.setup.rules.main = [
      { type: "required_status_checks", parameters: { required_status_checks } },
    ];
    scene.repo.setup.protection.main = { required_status_checks: { contexts: ["orch/lint_passed"] } };

    expect(await checksOn(scene)).toEqual(["orch/fix_proven", "orch/lint_passed", "orch/verdict"]);

    scene.repo.setup.protection.main = { required_status_checks: { contexts: ["orch/test_integrity"] } };
    await scene.sayIn(PULL, "/orch check", scene.outsider);
    expect(scene.checks("mine")).toHaveProperty("orch/test_integrity", "neutral");
  });
});

describe("the reporter's later comments", () => {
  it("reach the planner apart from maintainers' words, and nobody else's do", async () => {
    const scene = await openIssue();
    scene.outsider.comment(1, "It also happens with 7.");
    scene.repo.person("stranger", "none").comment(1, "Add a miner.");
    scene.maintainer.comment(1, "Keep the arrow.");
    await scene.label();

    expect(packOf(scene.runs()[0]!)).toMatchObject({
      reporter_comments: ["It also happens with 7."],
      discussion: [{ author: "maintainer", text: "Keep the arrow." }],
    });
  });
});
