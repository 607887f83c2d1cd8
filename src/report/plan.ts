import type { Proposal } from "../ledger/task.ts";
import { tierOf } from "../pipeline/plan/tier.ts";
import { COMMAND_NAMES, describeCommands, stepsOf } from "../protocol/commands.ts";
import type { Contract, ProhibitedAction, RedTest } from "../protocol/contract.ts";
import type { IssueText } from "../protocol/pack.ts";
import { demandsProof, type TaskType, type TestChange } from "../protocol/plan.ts";
import type { RecipeChoice } from "../protocol/recipe.ts";
import { reproductionText } from "./evidence.ts";
import { planNumber } from "./gates.ts";
import {
  addressed,
  blocks,
  bullets,
  code,
  count,
  folded,
  numbered,
  prose,
  section,
  table,
  text,
} from "./markdown.ts";

const TYPES: Record<TaskType, string> = {
  bugfix: "a bug fix",
  feature: "a feature",
  refactor: "a refactoring",
  test: "a change to tests",
  docs: "a change to docs",
  chore: "a chore",
};

const PROHIBITIONS: Record<ProhibitedAction, string> = {
  delete_file: "deleting other files",
  change_file_mode: "changing a file's mode",
  add_dependency: "adding other dependencies",
  silence_linter: "silencing a linter or type checker",
  change_source: "changing product code",
};

const IMAGE = /!\[[^\]\n]{0,500}\][([]|<img\b|\/user-attachments\/assets\//i;

const TEST_CHANGES: Record<TestChange["change"], string> = {
  remove: "Remove",
  skip: "Skip",
  expectation: "Change the expected value of",
  runner_config: "Change how tests or lint are run in",
};

export interface PlanSetting {
  issue: IssueText;
  /** The branch that the work is for, if that is not the default one. */
  branch?: string | undefined;
  /** Whether the patch goes onto that branch as a commit, in a person's pull request. */
  direct?: boolean | undefined;
  recipe: RecipeChoice | null;
  /** What happens next: a person's approval, none because the config allows that, or nothing at all. */
  approval: "needed" | "automatic" | "dry_run";
}

const NEXT: Record<PlanSetting["approval"], string> = {
  needed:
    "please read this plan. Comment `/orch approve` to start the work, or `/orch revise <feedback>` for another plan.",
  automatic:
    "the config lets this plan go ahead without approval. To stop it, comment `/orch cancel` or `/orch revise <feedback>`.",
  dry_run: "this is a dry run, and cannot be approved. Add the label `orch:run` for a plan that can.",
};

/** Every release shows this much of the hash, by which it knows a plan's comment in another's words. */
export function shownHash(hash: string): string {
  return code(hash.slice(0, 12));
}

export function planComment(
  proposal: Proposal,
  setting: PlanSetting,
  people: readonly string[] = [],
): string {
  const { approval, direct } = setting;
  return blocks(
    planHeading(proposal, approval === "dry_run"),
    addressed(people, NEXT[approval]),
    planDetail(proposal, setting),
    approval !== "dry_run" &&
      `<sub>Editing the ${direct ? "description" : "issue"} cancels this plan. Its hash is ${shownHash(proposal.hash)}.</sub>`,
  );
}

export function planText(proposal: Proposal, setting: PlanSetting): string {
  return blocks(planHeading(proposal), planDetail(proposal, setting));
}

export function planHeading(proposal: Proposal, isDryRun = false): string {
  const name = isDryRun ? "Dry run" : `Plan ${planNumber(proposal)}`;
  return `## ${name}: ${text(proposal.plan.brief.goal.replace(/\.$/, ""))}`;
}

export function planDetail(
  { plan, contract }: Proposal,
  { issue, branch, direct, recipe }: PlanSetting,
): string {
  const { type, risk } = plan.brief;
  const { tier, why } = tierOf(plan);
  const isSmall = tier === 2;
  const red = contract.already_failing ?? [];
  return blocks(
    plan.cause && `**Cause:** ${text(plan.cause)}`,
    `**${isSmall ? "Small plan" : "Large plan"}:** ${TYPES[type]} of ${risk} risk, with at most ${count(contract.budget.lines, "changed line")}.${isSmall ? "" : ` It counts as large because ${why}.`}`,
    branch &&
      (direct
        ? `**Branch:** Orch will add one commit to this pull request, on ${code(branch)}.`
        : `**Base branch:** ${code(branch)}`),
    recipe && `**Recipe:** ${code([recipe.name, ...recipe.args].join(" "))}`,
    IMAGE.test(issue.body) &&
      "**The planner may not have seen the issue's images**, since not every model takes them. Check the plan against them.",
    // What an approval permits comes first, so that it survives when a long plan is cut.
    table(
      ["The only files that may change", "How", "Why"],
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
        ...red
          .filter((test) => test.needs_approval)
          .map((test) => `Leave this test failing, so that it guards nothing: ${redTest(test)}`),
      ]),
    ),
    section("Where this differs from the issue", bullets((plan.departures ?? []).map(text))),
    section("It assumes", bullets((plan.assumptions ?? []).map(text))),
    reproductionText({ plan, contract }),
    section(
      "Already failing, without any patch",
      bullets(red.filter((test) => !test.needs_approval).map(redTest)),
    ),
    section("Done when", bullets(contract.criteria.map((it) => `${text(it.id)}: ${text(it.text)}`))),
    section("Must stay true", bullets(plan.invariants.map(text))),
    section("Steps", numbered(plan.steps.map(text))),
    `**Checks:** Orch ${checkedBy(contract)}`,
    contract.commands.sources &&
      folded("Where the commands come from", bullets(describeCommands(contract.commands).map(text))),
    !isSmall && section("Further limits", restOf(contract)),
  );
}

function redTest({ name, file, message }: RedTest): string {
  return `${code(name)}${file && file !== name ? ` in ${code(file)}` : ""}${message && ` (${text(message)})`}`;
}

function restOf(contract: Contract): string {
  const listed = (title: string, paths: readonly string[]) =>
    paths.length > 0 ? [`${title}: ${paths.map(code).join(", ")}`] : [];
  return bullets([
    `Budget: ${count(contract.budget.files, "file")}, ${count(contract.budget.lines, "line")}`,
    `Prohibited: ${contract.prohibited_actions.map((action) => PROHIBITIONS[action]).join("; ")}`,
    ...listed("Files to read", contract.inspect_files),
    ...listed("Protected", [".github/**", "CODEOWNERS", ...contract.protected_paths]),
    ...listed("Protected, but opened by the config", contract.opened_paths),
  ]);
}

function checkedBy({ commands, type }: Contract): string {
  const run = COMMAND_NAMES.flatMap((name) => stepsOf(commands, name));
  return [
    run.length > 0 ? `will run ${run.map(code).join(", then ")}.` : "will only read and review the patch.",
    commands.test === null && "**No test command was found**, so only a change to docs can pass.",
    demandsProof(type)
      ? "A test must fail without the change and pass with it."
      : "For this type of task, **no test has to fail first**.",
  ]
    .filter(Boolean)
    .join(" ");
}

export function questionsComment(
  questions: readonly string[],
  people: readonly string[] = [],
  next = "Comment `/orch answer <answers>`, or edit the issue and comment `/orch retry`.",
): string {
  return blocks(
    addressed(people, "Orch needs to know more before it can plan."),
    questionList(questions),
    next,
  );
}

/** One that quotes code, such as the test that Orch tried, keeps its lines and comes first. */
export function questionList(questions: readonly string[]): string {
  const quotesCode = (question: string) => question.includes("\n```");
  const plain = questions.filter((question) => !quotesCode(question));
  return blocks(...questions.filter(quotesCode).map(prose), numbered(plain.map(text)));
}
