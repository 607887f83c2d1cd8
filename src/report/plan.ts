import type { Proposal } from "../ledger/task.ts";
import type { Contract } from "../protocol/contract.ts";
import { demandsProof, type TaskType, type TestChange } from "../protocol/plan.ts";
import { blocks, bullets, code, count, numbered, section, table, text } from "./markdown.ts";

const TYPES: Record<TaskType, string> = {
  bugfix: "Bug fix",
  feature: "Feature",
  refactor: "Refactor",
  test: "Tests only",
  docs: "Docs only",
  chore: "Chore",
};

const TEST_CHANGES: Record<TestChange["change"], string> = {
  remove: "Remove",
  skip: "Skip",
  expectation: "Change the expected value of",
  runner_config: "Change how tests are run in",
};

export function planComment({ revision, plan, contract, hash }: Proposal): string {
  const { brief } = plan;
  return blocks(
    `## Plan R${revision}: ${text(brief.goal)}`,
    `${TYPES[brief.type]} · ${brief.risk} risk · at most ${count(contract.budget.lines, "changed line")}`,
    // What an approval permits comes first, so that it survives when a long plan is cut.
    table(
      ["May touch only", "Change", "Why"],
      plan.files.map(({ path, action, required, why }) => [
        code(path),
        required ? action : `${action}, if needed`,
        text(why),
      ]),
    ),
    section(
      "Approving also allows",
      bullets([
        ...plan.test_changes.map(
          ({ change, test, why }) => `${TEST_CHANGES[change]} ${code(test)}: ${text(why)}`,
        ),
        ...plan.new_dependencies.map((name) => `Add the dependency ${code(name)}`),
      ]),
    ),
    section("Done when", bullets(contract.criteria.map((it) => `${text(it.id)}: ${text(it.text)}`))),
    section("Must stay true", bullets(plan.invariants.map(text))),
    section("Steps", numbered(plan.steps.map(text))),
    `**Checked by** ${checkedBy(contract)}`,
    "Comment `/orch approve` to start, or `/orch revise <feedback>` for another plan.",
    `<sub>Plan hash ${code(hash.slice(0, 12))}. An edit to the issue voids this plan.</sub>`,
  );
}

function checkedBy({ commands, type }: Contract): string {
  const run = [commands.setup, commands.lint, commands.test].filter((command) => command !== null);
  return [
    run.length > 0 ? `${run.map(code).join(", then ")}.` : "the static gates and a review.",
    commands.test === null && "**No test command was found**, so only a change to docs can pass.",
    demandsProof(type)
      ? "A test must fail without the change and pass with it."
      : "**No red-to-green proof** is demanded for this type of task.",
  ]
    .filter(Boolean)
    .join(" ");
}

export function questionsComment(questions: readonly string[]): string {
  return blocks(
    "## Orch needs to know more before it can plan",
    numbered(questions.map(text)),
    "Answer with `/orch revise <answers>`, or edit the issue and comment `/orch retry`.",
  );
}
