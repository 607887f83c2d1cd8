import * as z from "zod";

export const FailureClass = z.enum(["assertion", "compile", "setup", "timeout", "flaky"]);
export type FailureClass = z.infer<typeof FailureClass>;

const TestNames = z.array(z.string());

/** What running the tests showed, compared with the base. Measured by Orch, never claimed by a model. */
export const TestEvidence = z.object({
  /** False when only an exit code could be read. */
  per_test: z.boolean(),
  passed_count: z.int().nonnegative(),
  newly_failing: z.array(z.object({ name: z.string(), class: FailureClass, message: z.string() })),
  already_failing: TestNames,
  fixed: TestNames,
  vanished: TestNames,
  flaky: TestNames,
  changed_expectations: TestNames,
  /**
   * How the old source failed the patch's tests. `test`: named tests failed. `load`: test files did not
   * load. `exit_code`: the command failed. `none`: it did not fail, or no proof was demanded.
   */
  proof: z.enum(["test", "load", "exit_code", "none"]),
  red_to_green: TestNames,
  /** How many source hunks were reverted one at a time, and the ones whose absence no test noticed. */
  hunks_reverted: z.int().nonnegative(),
  unguarded_hunks: z.array(z.object({ path: z.string(), line: z.int(), end_line: z.int() })),
  /** Why the run as a whole failed, if it did. */
  failure_class: FailureClass.nullable(),
  /** A bounded extract of a failed run's output that holds the failure. */
  log_extract: z.string(),
});
export type TestEvidence = z.infer<typeof TestEvidence>;
