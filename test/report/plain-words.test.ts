import { describe, expect, it } from "vitest";
import { fold } from "../../src/ledger/fold.ts";
import type { Challenge } from "../../src/protocol/challenge.ts";
import { GATE_NAMES } from "../../src/protocol/gate.ts";
import { challengeText, whatWasShown } from "../../src/report/evidence.ts";
import { findingsList } from "../../src/report/gates.ts";
import { planBody } from "../../src/report/run.ts";
import { statusComment } from "../../src/report/status.ts";
import { failGate, planned } from "../app/scene.ts";
import { eventsOf } from "../cli/audit/history.ts";

const task = fold(eventsOf("7", { attempts: [null] }))!;

describe("what people read", () => {
  it("holds no R/S, tier or bare gate name, and says so where a link leads to JSON", async () => {
    const scene = await planned();
    await scene.say("/orch revise Be brief.");
    scene.alterResults((result) => failGate(result, "required_tests_passed"));
    for (const command of ["approve", "explain", "stats"]) await scene.say(`/orch ${command}`);
    const checks = scene.checkRuns("orch/issue-1").flatMap(({ output }) => [output.title, output.summary]);
    const all = [...scene.botComments(1), scene.pulls()[0]!.body, ...checks].join("\n");

    expect(all).toMatch(/Plan 2: [^]*The tests pass <sub>`required_tests_passed`/);
    expect(all).not.toMatch(/\b[RS]\d\b|\btier\b/i);
    expect(all).not.toMatch(new RegExp(`(?<!\\w\\.? <sub>\`)(${GATE_NAMES.join("|")})`));
    expect(all).not.toMatch(/(?<!as JSON)\]\(\S+\.jsonl/);
  });

  it("names a plan's base branch, unless that is the default one", () => {
    const step = { ...task.step!, pack: { ...task.step!.pack, branch: "release/2" } };

    expect(planBody(task.proposal!, { ...task, step })).toContain("**Base branch:** `release/2`");
    expect(planBody(task.proposal!, task)).not.toContain("Base branch");
  });

  it("says when the work is a commit on a person's pull request", () => {
    const step = { ...task.step!, pack: { ...task.step!.pack, branch: "mine" } };
    const direct = { ...task, step, target: { branch: "mine", direct: true } } as const;

    expect(planBody(task.proposal!, direct)).toContain("add one commit to this pull request, on `mine`");
    expect(statusComment({ ...direct, phase: "closed", outcome: "applied" })).toContain(
      "has added its commit",
    );
  });

  it.each([
    ["test('rounds', () => {\n  round();\n});", "test('next', () => {});"],
    ["def test_rounds():\n    round()", "def test_next(): pass"],
  ])("shows the reviewer's own test, and folds the rest of a long file", (test, next) => {
    const text = `${"earlier();\n".repeat(20)}${test}\n\n${next}\n`;
    const output = { base: "", patch: "It is off by one." };
    const challenge = {
      path: "a",
      text,
      claim: "It rounds.",
      shows: "regression",
      tests: ["rounds"],
      output,
    };
    const shown = challengeText({ ...challenge, objection: null } as Challenge);

    expect(shown).toContain(`\`\`\`text\n${test}\n\`\`\`\n\n<details>`);
    expect(shown).toMatch(/<\/details>[^]*It is off by one/);
  });

  it("keeps the lines of a program's output in a finding", () => {
    const findings = findingsList([{ level: "failure", message: "It fails:\n+ 1\n- 2" }]);

    expect(findings).toContain("- It fails:\n\n```text\n+ 1\n- 2\n```");
  });

  it("names the command that mends a conflict", () => {
    const pull = { ...task.pull!, passed: true, conflicts: true };

    expect(statusComment({ ...task, phase: "in_review", pull })).toContain("`/orch update`");
  });

  it.each([
    ["kim", "`kim` approved it before the patch was written."],
    [".github/orch.yml", "**no person approved it**: the config did."],
  ])("says that %s approved the test", (approvedBy, words) => {
    const { plan, contract } = task.proposal!;
    const reproduction = { paths: ["a.test.js"], diff: "", failures: [{ name: "adds", message: "No." }] };
    const attempt = { ...task.attempts[0]!, reproduced: ["adds"] };

    expect(whatWasShown(attempt, { plan, contract: { ...contract, reproduction }, approvedBy })).toContain(
      words,
    );
  });
});
