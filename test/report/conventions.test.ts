import { describe, expect, it } from "vitest";
import { Config } from "../../src/config/schema.ts";
import { failuresOf } from "../../src/controller/decide/ci-topic.ts";
import { compileContract } from "../../src/pipeline/plan/contract.ts";
import { inStyleOf } from "../../src/report/convention.ts";
import { filledIn } from "../../src/report/description.ts";
import { planReply } from "../harness/replies.ts";

describe("a template", () => {
  const { plan } = planReply({ cause: "It subtracts, says @someone." });
  const contract = compileContract(plan, Config.parse({}), { setup: null, lint: null, test: "npm test" });
  const fill = (template: string) => filledIn(template, { issue: 7, plan, contract });

  it("gets each answer once, and none under a checklist, a hidden heading or a question for a person", () => {
    const filled = fill(
      "<!--\n## Why\n-->\n## Type of change\n- [x] Feature\n## Breaking changes\n## Description\n<!-- Say it. -->\n## Summary\n**Motivation**\n",
    );

    expect(filled.split(/\n+/).slice(3)).toEqual([
      "## Type of change",
      "- [ ] Feature",
      "## Breaking changes",
      "## Description",
      "<!-- Say it. -->",
      "Make sum add its arguments.",
      "## Summary",
      "**Motivation**",
      "It subtracts, says @\u2060someone.",
    ]);
  });

  it("closes no issue that it gives as an example", () => {
    expect(fill("For example: Fixes #123")).not.toMatch(/#\d/);
  });
});

describe("a title", () => {
  it.each([
    [["fix: a", "feat(x)!: b", "Release 1.0"], "Parse dates", "fix: parse dates"],
    [["fix: A", "feat: B"], "Parse dates", "fix: Parse dates"],
    [["fix: a", "feat: b"], "HTTP dates parse", "fix: HTTP dates parse"],
    [["fix: a", "feat: b"], "docs: a recipe's own", "docs: a recipe's own"],
    [["chore(deps): a", "build(deps-dev): b", "Add c"], "Parse dates", "Parse dates"],
    [["fix: a", "Add b", "Add c"], "Parse dates", "Parse dates"],
  ])("after %j turns %j into %j", (subjects, title, expected) => {
    expect(inStyleOf(subjects, title, "bugfix")).toBe(expected);
  });
});

describe("a failed job", () => {
  it.each([
    ["semantic-pr.yml", "main", "Run amannn/action@v5", "title"],
    ["ci.yml", "lint", "Validate PR title", "title"],
    ["ci.yml", "commitlint", "Run it", "paperwork"],
    ["ci.yml", "test", "Set up job", "not_started"],
    ["ci.yml", "test", "Test the title and label widgets", "code"],
    ["ci.yml", "test-and-commitlint", "Run npm run ci", "code"],
    ["ci.yml", "classes", "Run npm test", "code"],
  ])("of %s named %s, at the step %j, is about: %s", (file, name, step, topic) => {
    const job = { id: 1, name, conclusion: "failure", steps: [{ name: step, conclusion: "failure" }] };

    expect(failuresOf(`.github/workflows/${file}`, [job])).toEqual([{ id: 1, name, topic }]);
  });
});
