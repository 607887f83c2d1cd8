// What was shown of a patch: the three things that green means, each with its facts or its absence.
import { CONFIG_PATH } from "../config/schema.ts";
import { hasHeld, SHOWINGS } from "../pipeline/review/showing.ts";
import { isRed, type Challenge } from "../protocol/challenge.ts";
import type { Contract, Reproduction } from "../protocol/contract.ts";
import { isFailure, stageOf } from "../protocol/gate.ts";
import type { Plan } from "../protocol/plan.ts";
import type { Attempt } from "../protocol/result.ts";
import { blocks, code, codeBlock, count, folded, numbered, section, text } from "./markdown.ts";

const MOST_NAMES = 3;
/** A test file of more lines than this is folded. */
const SHORT_FILE = 15;

type Judged = Pick<Attempt, "gates" | "tests" | "reproduced" | "challenges">;
type Approved = { plan: Plan; contract: Contract; approvedBy?: string } | null;

export function whatWasShown(attempt: Judged, approved: Approved): string {
  return numbered([freshClone(attempt), approvedTest(attempt, approved), challenged(attempt)]);
}

/** For a title, which is all that a commit status shows. */
export function evidenceInBrief({ reproduced, challenges = [] }: Judged): string {
  const held = challenges.filter(hasHeld).length;
  const approved = reproduced ? "the approved test passes" : "no approved test";
  return `${approved}; ${held > 0 ? `${count(held, "challenge")} survived` : "no challenge counted"}`;
}

function freshClone({ gates, tests }: Judged): string {
  const runs = gates.filter(({ name }) => stageOf(name) === "commands" && name !== "fix_proven");
  if (runs.some(({ status }) => status === "fail"))
    return "✗ **A fresh clone fails** the repository's checks.";
  if (runs.some(isFailure)) return "✗ **The repository's checks could not run** in a fresh clone.";
  if (!tests || (tests.per_test && tests.passed_count === 0)) return "– **No test ran** in a fresh clone.";
  const facts = [
    tests.per_test ? `${count(tests.passed_count, "test")} passed` : "by the exit code alone",
    ...(tests.already_failing.length > 0
      ? [`${tests.already_failing.length} already failed without the patch`]
      : []),
    ...(tests.flaky.length > 0 ? [`${tests.flaky.length} flaky`] : []),
  ];
  return `✓ A fresh clone passes the repository's own checks: ${facts.join(", ")}.`;
}

function approvedTest({ reproduced, tests }: Judged, approved: Approved): string {
  const reproduction = approved?.contract.reproduction;
  const proving = tests?.red_to_green ?? [];
  if (reproduction && !reproduced) return "✗ **The approved test is not shown to pass** on this patch.";
  if (reproduction && reproduced) {
    const wasRed = reproduction.failures.length > 0 || reproduced.some((name) => proving.includes(name));
    if (!wasRed)
      return `– The approved test passes, but **was not seen to fail** before the patch: ${names(reproduced)}.`;
    return `✓ The approved test went from red to green: ${names(reproduced)}. ${approval(approved.approvedBy)}`;
  }
  const why = approved?.plan.no_reproduction;
  const own = proving.length > 0 ? `The patch's own tests went from red to green: ${names(proving)}.` : "";
  return ["– **No test was approved before the patch.**", why && text(why), own].filter(Boolean).join(" ");
}

function approval(by: string | undefined): string {
  if (by === CONFIG_PATH)
    return "It was written before the patch, but **no person approved it**: the config did.";
  return by
    ? `${code(by)} approved it before the patch was written.`
    : "It was approved before the patch was written.";
}

function challenged({ challenges = [] }: Judged): string {
  const [red, held] = [challenges.filter(isRed), challenges.filter(hasHeld)];
  if (red.length > 0)
    return `✗ **The patch fails the reviewer's tests:** ${names(red.flatMap(({ tests }) => tests))}.`;
  if (challenges.length === 0)
    return "– **No challenge was made:** nobody else wrote a test to break the patch.";
  if (held.length === 0)
    return "– **No challenge counted:** the reviewer's tests were withdrawn, or showed nothing.";
  const proofs = held.filter(({ shows }) => shows === "proof").length;
  const caught = held.filter((challenge) => challenge.caught).length;
  const isOne = held.length === 1;
  const some = (n: number) => (isOne ? "It" : `${n} of them`);
  return [
    `✓ The patch survived ${count(held.length, "challenge")}, ${isOne ? "a test" : "tests"} that a reviewing model wrote to break it.`,
    proofs > 0
      ? `${some(proofs)} failed without the patch.`
      : `${isOne ? "It" : "They"} also passed without the patch.`,
    ...(caught > 0 ? [`${some(caught)} caught an earlier attempt.`] : []),
  ].join(" ");
}

function names(all: readonly string[]): string {
  const more = all.length > MOST_NAMES ? ` and ${all.length - MOST_NAMES} more` : "";
  return all.slice(0, MOST_NAMES).map(code).join(", ") + more;
}

/** The test that a maintainer approves, and what the runtime saw of it. */
export function reproductionText({ plan, contract: { reproduction } }: NonNullable<Approved>): string {
  if (reproduction)
    return blocks(section("The test that must pass", testOf(reproduction)), failureOf(reproduction));
  if (plan.no_reproduction === undefined) return "";
  return `**No test comes with this plan**, so the coder will write its own. ${text(plan.no_reproduction)}`;
}

function testOf({ diff }: Reproduction): string {
  return codeBlock(diff.replace(/^(diff --git|index|new file mode) .*\n/gm, ""), "diff");
}

function failureOf({ failures, not_run }: Reproduction): string {
  if (not_run !== undefined) return `**Orch has not run this test.** ${text(not_run)}`;
  const seen = failures.map(({ name, message }) => `${name}\n${message}`).join("\n\n");
  return section("Orch ran it on the code as it is, and it fails", codeBlock(seen));
}

/** All that a person needs to settle a challenge: the test, both outputs and both arguments. */
export function challengeText(challenge: Challenge): string {
  const { path, claim, criterion, shows, output, objection, ruling, joined } = challenge;
  const fate = ruling?.withdrawn ? "was withdrawn" : SHOWINGS[shows];
  const hasRun = shows !== "not_run";
  return blocks(
    `The reviewer's test in ${code(path)} ${fate}. ${criterion ? `It tests criterion ${text(criterion)}. ` : ""}Its claim: ${text(claim)}${joined ? " It is part of the patch." : ""}`,
    !joined && challenge.text !== "" && testSource(challenge),
    output.patch !== "" && section("With the patch", codeBlock(output.patch)),
    hasRun &&
      output.patch !== "" &&
      (output.base ? section("Without the patch", codeBlock(output.base)) : "Without the patch, it passes."),
    objection !== null && `**The coder objects:** ${text(objection)}`,
    ruling && `**The reviewer ${ruling.withdrawn ? "withdraws" : "upholds"} it:** ${text(ruling.why)}`,
  );
}

/** A challenge is often a few lines of a long file. Those run from its name to the end of its indented body. */
function testSource({ text: source, tests: [name] }: Challenge): string {
  const lines = source.trimEnd().split("\n");
  const start = name ? lines.findIndex((line) => line.includes(name)) : -1;
  if (lines.length <= SHORT_FILE || start < 0) return codeBlock(source);
  const [first = "", ...rest] = lines.slice(start);
  const end = rest.findIndex((line) => line.trim() !== "" && line.search(/\S/) <= first.search(/\S/));
  const isClosing = /^\s*([)}]|end\b)/.test(rest[end] ?? "");
  const body = end < 0 ? rest : rest.slice(0, end + Number(isClosing));
  return blocks(codeBlock([first, ...body].join("\n")), folded("The whole test file", codeBlock(source)));
}
