import { same } from "../groups.ts";
import type { Fate } from "./inventory.ts";
import { isTestSide, type Survey, type TestFileChange } from "./survey.ts";
import { suspicionsOf } from "./suspicions.ts";

/** Whether the patch leaves the old tests as they were, so that running them apart would show nothing. */
export function onlyAddsTests(survey: Survey): boolean {
  return (
    survey.runner.length === 0 &&
    survey.embedded.length === 0 &&
    survey.fates.every(isUntouched) &&
    survey.files.every(keepsSupport) &&
    // A mock in a new test stays there, and any other has changed a test or its support.
    suspicionsOf(survey).every(({ stub }) => stub !== undefined)
  );
}

/** A test that is only moved or renamed is untouched. */
export function isUntouched({ before, after }: Fate): boolean {
  return after !== null && same(before.tokens, after.tokens);
}

function keepsSupport({ change, before, after }: TestFileChange): boolean {
  // Around the tests in a Rust source file stands the product, which is free to change.
  if (!isTestSide(change)) return true;
  // New code with no test in it may be a set-up file that the runner loads by itself.
  if (!change.before) return !after || after.tests.length > 0;
  return (
    before !== null &&
    before.path === after?.path &&
    same(before.support.tokens, after.support.tokens) &&
    [...before.bindings].every(([name, origin]) => after.bindings.get(name) === origin)
  );
}
