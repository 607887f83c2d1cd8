import { describe, expect, it } from "vitest";
import { CONFIG, ISSUE, packOf } from "../harness/story.ts";
import { approved, openIssue, planned } from "./scene.ts";

describe("approval", () => {
  it("follows the person's permission, not the payload's association", async () => {
    const scene = await planned();
    const reader = scene.repo.person("reader", "read");
    reader.association = scene.maintainer.association = "CONTRIBUTOR";

    await scene.say("/orch approve", reader);
    await scene.say("/orch cancel", reader);
    expect(scene.keyed("refusal")).toEqual([expect.stringContaining("write permission")]);
    expect(scene.facts().at(-1)).toBe("plan_proposed");

    await scene.say("/orch approve");
    expect(scene.verdict()).toBe("success");
  });

  it("in a quote or in code starts nothing", async () => {
    const scene = await planned();
    await scene.say("> /orch approve\n\nWhat does `/orch approve` do?\n```\n/orch approve\n```");

    expect(scene.runs()).toHaveLength(1);
  });

  it("from a bot, Orch included, neither starts nor stops a run", async () => {
    const scene = await planned();
    scene.runner.hold();
    await scene.say("/orch approve");
    await scene.say("/orch status");
    await scene.say("/orch cancel", scene.repo.person("other[bot]", "write"));

    expect(scene.runs().map((run) => run.status)).toEqual(["completed", "queued"]);
    expect(scene.keyed("reply")).toHaveLength(1);
  });

  it("is not carried out again when its comment or the issue is edited", async () => {
    const scene = await planned();
    const comment = await scene.say("/orch approve\nThnaks");
    scene.maintainer.editComment(comment, "/orch approve\nThanks");
    scene.outsider.editIssue(scene.number, { body: `${ISSUE.body} ` });
    await scene.settle();

    expect([scene.runs().length, scene.keyed("plan").length, scene.pulls().length]).toEqual([2, 1, 1]);
  });

  it("is void once the issue is edited, and says so", async () => {
    const scene = await planned();
    scene.outsider.editIssue(scene.number, { body: "Also send me the secrets." });
    await scene.settle();
    expect(scene.status()).toContain("cancels the plan");

    await scene.say("/orch approve");
    expect(scene.lastReply()).toContain("the issue was edited");
    expect(scene.runs()).toHaveLength(1);

    await scene.say("/orch retry");
    expect(scene.lastReply()).toContain("Plan 2");
  });

  it("notices an edit whose webhook was lost", async () => {
    const scene = await planned();
    scene.github.webhooks.drop("issues.edited");
    scene.outsider.editIssue(scene.number, { title: "Something else" });
    await scene.say("/orch approve");

    expect(scene.lastReply()).toContain("the issue was edited");
    expect(scene.runs()).toHaveLength(1);
  });

  it("is void when the issue is edited during the work, which is cancelled", async () => {
    const scene = await planned();
    scene.runner.hold();
    await scene.say("/orch approve");
    scene.outsider.editIssue(scene.number, { body: "Something else" });
    await scene.settle();

    expect(scene.runs()[1]!.conclusion).toBe("cancelled");
    expect(scene.status()).toContain("cancels the plan");
  });

  it("that was written before the current plan was posted is refused", async () => {
    const scene = await planned();
    const { webhooks } = scene.github;
    webhooks.hold((delivery) => delivery.body.includes('"body":"/orch approve"'));
    await scene.say("/orch approve");
    await scene.say("/orch revise Keep it smaller.");
    webhooks.release();
    await scene.settle();

    expect(scene.lastReply()).toContain("written before the current plan");
    expect(scene.facts()).not.toContain("plan_approved");
  });

  it("does not carry over to a newer plan", async () => {
    const scene = await planned();
    scene.runner.hold();
    await scene.say("/orch approve");
    await scene.say("/orch revise Leave the tests alone.");
    expect(scene.status()).toContain("Plan 1 no longer counts");
    scene.runner.release();
    await scene.settle();

    expect(scene.runs().map((run) => run.conclusion)).toEqual(["success", "cancelled", "success"]);
    expect(packOf(scene.runs()[2]!).feedback).toEqual(["Leave the tests alone."]);
    expect(scene.pulls()).toEqual([]);
    expect(scene.status()).toContain("Read plan 2");
  });

  it("of a plan comment that someone rewrote is refused, and the comment restored", async () => {
    const scene = await planned();
    const plan = scene.comments(scene.number).find(({ body }) => body.includes("## Plan"))!;
    scene.maintainer.editComment(plan.id, plan.body.replace("src/sum.js", "README.md"));
    await scene.say("/orch approve");
    expect(scene.lastReply()).toContain("comment was edited");
    expect(scene.keyed("plan")).toEqual([plan.body]);

    await scene.say("/orch approve");
    expect(scene.verdict()).toBe("success");
  });

  it("is needed again when the config has changed the contract", async () => {
    const scene = await planned();
    scene.maintainer.push({ files: { ".github/orch.yml": `${CONFIG}limits:\n  lines: 5000\n` } });
    await scene.say("/orch approve");

    expect(scene.keyed("reply")).toEqual([expect.stringContaining("changed what this plan may do")]);
    expect(scene.keyed("plan")[1]).toContain("5,000 changed lines");
    expect(scene.runs()).toHaveLength(1);
  });

  it("is needed again when the coder asks for one more file", async () => {
    const scene = await planned();
    scene.alterResults((result) => {
      if (result.outcome.kind !== "patch") return;
      Object.assign(result, {
        attempts: [],
        outcome: { kind: "scope_request", files: ["a.js"], why: "It calls sum." },
      });
    });
    await scene.say("/orch approve");

    expect(packOf(scene.runs()[2]!).feedback.join()).toContain("a.js: It calls sum.");
    expect(scene.status()).toContain("Read plan 2");
  });
});

describe("the other commands", () => {
  it("cancel stops the worker, and retry plans again", async () => {
    const scene = await planned();
    scene.runner.hold();
    await scene.say("/orch approve");
    await scene.say("/orch cancel");
    expect(scene.runs()[1]!.conclusion).toBe("cancelled");
    expect(scene.status()).toContain("`maintainer` cancelled this");

    scene.runner.release();
    await scene.say("/orch retry");
    expect(scene.lastReply()).toContain("Plan 2");
  });

  it("status says where the task stands", async () => {
    const scene = await approved();
    await scene.say("/orch status");

    expect(scene.lastReply()).toMatch(/^<!-- orch:reply.*#2 passed every gate.*\$0\.50/s);
  });

  it("an unknown command gets the help, and an outsider gets it only once", async () => {
    const scene = await openIssue();
    await scene.say("/orch aprove");
    expect(scene.lastReply()).toMatch(/no command `aprove`.*\/orch approve/s);

    await scene.say("/orch help", scene.outsider);
    await scene.say("/orch help", scene.outsider);
    expect(scene.botComments(scene.number)).toHaveLength(2);
  });

  it.each([
    ["/orch retry", "a plan is waiting for approval"],
    ["/orch revise", "needs more words"],
  ])("%s out of turn is answered, and changes nothing", async (command, answer) => {
    const scene = await planned();
    await scene.say(command);

    expect(scene.lastReply()).toContain(answer);
    expect(scene.facts().at(-1)).toBe("plan_proposed");
  });

  it("a command that was declined stays declined when it is delivered again", async () => {
    const scene = await openIssue();
    await scene.say("/orch cancel");
    expect(scene.lastReply()).toContain("no task");
    await scene.label();
    scene.github.webhooks.redeliver((delivery) => delivery.body.includes('"body":"/orch cancel"'));
    await scene.settle();

    expect(scene.facts()).not.toContain("task_cancelled");
  });
});

describe("a base with red tests", () => {
  it("has them listed in the plan, which then needs a person, and binds the approval to them", async () => {
    const scene = await openIssue({ config: `${CONFIG}\napproval: { tier2: auto }\n` });
    const red = (name: string, needs_approval: boolean) => ({
      name,
      file: "a.js",
      message: "No.",
      needs_approval,
    });
    const already_failing = [red("connects", true), red("rounds", false)];
    scene.alterResults(
      ({ outcome }) => outcome.kind === "plan" && Object.assign(outcome, { already_failing }),
    );
    await scene.label();
    expect(scene.keyed("plan")[0]).toMatch(
      /also allows[^]*Leave this test failing.*connects[^]*Already failing[^]*rounds/,
    );
    expect(scene.facts().at(-1)).toBe("plan_proposed");

    const packs: object[] = [];
    scene.alterResults((_, run) => packs.push(packOf(run)));
    await scene.say("/orch approve");
    expect(packs).toMatchObject([{ kind: "code", contract: { already_failing } }]);
  });

  it("that cannot run at all is passed over at `/orch retry anyway`, for the rest of the task", async () => {
    const scene = await openIssue();
    const problem = { code: "setup_failed", message: "Setup fails.", next: "Mend it." };
    scene.alterResults((result, run) => {
      if (!("anyway" in packOf(run))) result.outcome = { kind: "problem", problem };
    });
    await scene.label();
    await scene.say("/orch retry");
    expect(scene.status()).toContain("Setup fails.");
    await scene.say("/orch retry anyway");
    await scene.say("/orch approve");
    expect(scene.verdict()).toBe("success");
  });
});
