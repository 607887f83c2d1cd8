// The real server and the built Action, with a scripted model.
import { describe, expect, it } from "vitest";
import { GATES } from "../../src/protocol/gate.ts";
import { approved, planned } from "../app/scene.ts";
import { readCommit } from "../harness/github/git/commits.ts";
import { fault } from "../harness/model.ts";
import { editReply, planReply, questionsReply, reviewReply } from "../harness/replies.ts";
import { CONFIG, eventsOf, FIX, fixReply, PROJECT } from "../harness/story.ts";

const BRANCH = "orch/issue-1";
const scriptOf = (...coder: string[]) => ({ planner: [planReply()], coder, reviewer: [reviewReply()] });

describe("from label to pull request", () => {
  it("succeeds at the first attempt, within the budget of calls", async () => {
    const scene = await approved({ script: scriptOf(fixReply()) });

    expect(scene.checks(BRANCH)).toEqual({
      ...Object.fromEntries(GATES.map((gate) => [`orch/${gate}`, "success"])),
      "orch/challenge_survived": "skipped",
      "orch/lint_passed": "skipped",
      "orch/verdict": "success",
    });
    const [pull] = scene.pulls();
    expect(pull).toMatchObject({ draft: false, title: "Make sum add its arguments" });
    expect(pull!.body).toMatch(
      /\nCloses #1\n.*What was shown.*C1: sum\(2, 3\).*test `.*adds.*Confidence.*3 model calls/s,
    );
    expect(scene.file("src/sum.js", BRANCH)).toBe(FIX["src/sum.js"]);
    expect(scene.botComments(1)).toHaveLength(2);
    expect(scene.labels(1)).toEqual(["orch:run", "orch:in-review"]);

    expect(scene.counts().calls).toBeLessThanOrEqual(115);
    expect(scene.counts().writes).toBeLessThanOrEqual(56);
    expect(scene.model.requests.map(({ role }) => role)).toEqual(["planner", "coder", "reviewer"]);
    expect(scene.github.calls.filter((call) => call.token === "job" && call.write)).toEqual([]);
  });

  it("succeeds after a retry that is told what failed", async () => {
    const scene = await approved({ script: scriptOf(fixReply("a + b + b"), fixReply()) });

    expect(scene.model.requests[2]!.prompt).toContain("adds two numbers");
    expect(scene.status()).toMatch(/\| 1 \| ✗ .*adds two numbers.*\| 2 \| ✓/s);
    expect(scene.verdict()).toBe("success");
  });

  it("opens a draft with failing, annotated checks when the retries are used up", async () => {
    const scene = await approved({
      script: scriptOf(fixReply("a"), fixReply("a + 2 * b"), fixReply("a + 3 * b")),
    });

    expect(scene.pulls()).toMatchObject([{ draft: true }]);
    const tests = scene.checkRuns(BRANCH).find(({ name }) => name === "orch/required_tests_passed")!;
    expect(tests).toMatchObject({ conclusion: "failure" });
    expect(tests.output.annotations).toMatchObject([
      { path: "test/sum.test.js", annotation_level: "failure" },
    ]);
    expect(tests.output.annotations[0]!.start_line).toBeGreaterThan(8);
    expect(scene.verdict()).toBe("failure");
  });

  it("pushes nothing when a static gate fails", async () => {
    const stray = fixReply() + editReply([{ path: "src/extra.js", search: "", replace: "export {};" }]);
    const scene = await approved({ script: scriptOf(stray, stray) });

    expect(scene.status()).toMatch(/nothing was pushed.*src\/extra\.js: .*allowed scope/s);
    expect(scene.repo.branch(BRANCH)).toBeUndefined();
    expect(scene.pulls()).toEqual([]);
  });

  it("asks questions about an issue that is too vague", async () => {
    const scene = await planned({ script: { planner: [questionsReply(["Which input fails?"])] } });

    expect(scene.lastReply()).toContain("Which input fails?");
    expect(scene.keyed("plan")).toEqual([]);
  });

  it.each([
    ["answers nonsense", () => "Sure, happy to help!", /planner/],
    ["rejects the key", ({ headers }) => fault.error(401, `Bad key: ${headers.authorization}`), /401/],
  ])("stops and says why when the model %s", async (_, reply, cause) => {
    const scene = await planned({ script: { planner: Array(6).fill(reply) } });

    expect(scene.botComments(1)).toEqual(Array(2).fill(expect.stringMatching(cause)));
    expect(scene.status()).toMatch(/Next:.*\/orch retry/);
    const everything = JSON.stringify([scene.botComments(1), eventsOf(scene.repo, 1), scene.runs()[0]!.log]);
    expect(everything).not.toContain(scene.repo.secrets.OPENAI_API_KEY);
  });

  it("commits only the patch, signed, with modes, links and submodules kept", async () => {
    const litter = `node -e "fs.mkdirSync('coverage',{recursive:true});fs.writeFileSync('coverage/x','')"`;
    const scene = await planned({
      defaultBranch: "release/#12+(beta)",
      config: CONFIG.replace("node --test", `${litter} && node --test`),
      files: {
        "src/sum.js": { executable: PROJECT["src/sum.js"] },
        latest: { link: "src/sum.js" },
        vendor: { submodule: "1".repeat(40) },
      },
      script: scriptOf(fixReply()),
    });
    const workflow = scene.file(".github/workflows/orch.yml")!;
    const orchStep = "      - uses: ./.github/actions/orch";
    const earlierStep = `      - run: echo secret > gha-creds.json\n${orchStep}`;
    scene.maintainer.push({
      files: { ".github/workflows/orch.yml": workflow.replace(orchStep, earlierStep) },
    });
    scene.repo.settings.requireSignedCommits = true;
    await scene.say("/orch approve");

    const [pull] = scene.pulls();
    expect(scene.pullFiles(pull!.number).map((file) => file.filename)).toEqual(Object.keys(FIX));
    expect(scene.repo.verified).toContain(pull!.head.sha);
    expect(readCommit(scene.repo.git, pull!.head.sha).parents).toEqual([scene.repo.branch()]);
    const modes = ["src/sum.js", "latest", "vendor"].map((path) => scene.repo.entry(path, BRANCH)?.mode);
    expect(modes).toEqual(["100755", "120000", "160000"]);
  });

  it("lets no test output issue a workflow command, and no test see a key", async () => {
    const noisy = `echo '::error::forged'; echo '##[add-mask]sum'; echo "key=[$OPENAI_API_KEY$INPUT_GITHUB_TOKEN]"`;
    const config = `sandbox: off\ncommands:\n  test: ${JSON.stringify(`${noisy}; node --test`)}\n`;
    const scene = await approved({ config, script: scriptOf(fixReply()) });

    const run = scene.runs()[1]!;
    expect(run.log).toContain("::error::forged");
    expect(run.log).toContain("key=[]");
    const obeyed = run.jobs.flatMap((job) => job.commands).map(({ name }) => name);
    expect(obeyed.filter((name) => name === "error" || name === "add-mask")).toEqual([]);
    expect(scene.verdict()).toBe("success");
  });
});
