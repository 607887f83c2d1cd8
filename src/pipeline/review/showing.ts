// What a challenge's runs show, and the gate that follows from it.
import { isRed, isStanding, type Challenge, type Showing } from "../../protocol/challenge.ts";
import { entryOf, gate, type Finding, type GateResult } from "../../protocol/gate.ts";
import type { Seen, SeenTest } from "../agent/test-files.ts";
import { counted, listed } from "../gates/phrases.ts";

const NAME = "challenge_survived";
const MOST_FAILURES = 3;
/** A file shows the gravest thing that one of its tests shows. */
const GRAVEST_FIRST: Showing[] = ["regression", "incomplete_fix", "proof", "old_fault", "kept_behaviour"];

export const SHOWINGS: Record<Showing, string> = {
  regression: "passes without the patch and fails with it, which is a regression",
  incomplete_fix: "fails without the patch and still fails with it, so the fix is incomplete",
  old_fault: "fails with and without the patch, and names no criterion, so it is an old fault",
  proof: "fails without the patch and passes with it, which is independent proof",
  kept_behaviour: "passes with and without the patch, so that behaviour is kept",
  flaky: "is flaky, and counts for nothing",
  not_run: "showed nothing",
};

/** Those of the named tests that did not pass. One that no longer loads or runs has failed. */
export function failuresAmong(names: readonly string[], { tests, fault }: Seen): SeenTest[] {
  return names.flatMap((name) => {
    const results = tests.filter((test) => test.name === name);
    if (results.length > 0) return results.find(({ failure }) => failure !== null) ?? [];
    return { name, failure: fault?.message ?? "It did not run.", lacksService: false };
  });
}

export function compare(
  { tests, criterion }: Pick<Challenge, "tests" | "criterion">,
  base: Seen,
  patch: Seen,
): Pick<Challenge, "shows" | "output"> {
  const [before, after] = [failuresAmong(tests, base), failuresAmong(tests, patch)];
  const showings = tests.map((name): Showing => {
    const [old, now] = [before, after].map((failures) => failures.find((test) => test.name === name));
    if (!now) return old ? "proof" : patch.isCertain ? "kept_behaviour" : "not_run";
    if (!old) return "regression";
    if (old.lacksService && now.lacksService) return "not_run";
    return criterion === null ? "old_fault" : "incomplete_fix";
  });
  const told = (failures: SeenTest[]) =>
    failures
      .slice(0, MOST_FAILURES)
      .map(({ name, failure }) => `${name}: ${failure}`)
      .join("\n\n");
  return {
    shows: GRAVEST_FIRST.find((showing) => showings.includes(showing)) ?? "not_run",
    output: { base: told(before), patch: told(after) },
  };
}

export function hasHeld(challenge: Challenge): boolean {
  return isStanding(challenge) && (challenge.shows === "proof" || challenge.shows === "kept_behaviour");
}

/** Fails on any red challenge, whatever the reviewer thinks of the patch. */
export function challengeSurvived(challenges: readonly Challenge[]): GateResult {
  if (challenges.length === 0) return gate(NAME, "skipped", entryOf(NAME).ifAbsent ?? "");
  const findings = challenges.map(findingOf);
  const red = challenges.filter(isRed);
  const namesIn = (some: readonly Challenge[]) => listed(some.flatMap(({ tests }) => tests));
  if (red.length > 0) {
    return gate(
      NAME,
      "fail",
      `The patch fails ${counted(red.length, "challenge")}: ${namesIn(red)}.`,
      findings,
    );
  }
  const held = challenges.filter(hasHeld);
  if (held.length === 0) return gate(NAME, "skipped", "No challenge showed anything of the patch.", findings);
  return gate(
    NAME,
    "pass",
    `The patch survives ${counted(held.length, "challenge")}: ${namesIn(held)}.`,
    findings,
  );
}

function findingOf(challenge: Challenge): Finding {
  const { path, claim, shows, output, ruling } = challenge;
  if (ruling?.withdrawn) return { level: "notice", message: `${path} was withdrawn: ${ruling.why}` };
  const message = `${path} ${SHOWINGS[shows]}. Its claim: ${claim}`;
  return isRed(challenge)
    ? { level: "failure", message: `${message}\n${output.patch}` }
    : { level: "notice", message };
}
