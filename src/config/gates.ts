import * as z from "zod";
import {
  allPassed,
  COVERAGE_GATE,
  GATE_NAMES,
  isDemanded,
  withAbsentGates,
  type GateResult,
} from "../protocol/gate.ts";
import type { Contract } from "../protocol/contract.ts";
import { RepoPath } from "../protocol/path.ts";

const TAKEN_NAMES: readonly string[] = [...GATE_NAMES, COVERAGE_GATE.name, "verdict"];
const MOST_COMMANDS = 20;

const Command = z.string().trim().min(1);

/** `0.95` would quietly mean under one percent. */
const Percentage = z.preprocess(
  (value) => (typeof value === "string" && /^\d+(\.\d+)? ?%$/.test(value) ? Number.parseFloat(value) : value),
  z
    .number()
    .min(0)
    .max(100)
    .refine((value) => value === 0 || value > 1, "expected a percentage, such as 95"),
);

const Coverage = z.strictObject({
  file: z
    .string()
    .transform((path) => path.trim().replace(/^\.\//, ""))
    .pipe(RepoPath)
    .describe("The lcov or Cobertura report, of up to 32 MB."),
  command: Command.optional().describe("The command that writes the report, if the test command does not."),
  threshold: Percentage.default(95).describe(
    "The percentage of a patch's new source lines that the tests must run.",
  ),
  ignore: z
    .array(z.string().trim().min(1))
    .default([])
    .describe("Globs of source files that need no coverage."),
});
export type CoverageConfig = z.infer<typeof Coverage>;

const NamedCommands = z
  .record(z.string(), Command)
  .refine((commands) => Object.keys(commands).length <= MOST_COMMANDS, `expected at most ${MOST_COMMANDS}`)
  .superRefine((commands, context) => {
    for (const name of Object.keys(commands)) {
      const message = faultOfName(name);
      if (message) context.addIssue({ code: "custom", path: [name], message });
    }
  });

function faultOfName(name: string): string | null {
  if (TAKEN_NAMES.includes(name)) return "this is the name of one of Orch's own checks";
  if (/^[a-z][a-z0-9_]{0,63}$/.test(name)) return null;
  return "expected a name of up to 64 lower-case letters, digits and underscores, such as security_scan";
}

const OptionalGates = z.strictObject({
  coverage: Coverage.optional().describe("Adds the gate `changed_lines_covered`."),
  commands: NamedCommands.default({}).describe(
    `Up to ${MOST_COMMANDS} gates of your own, by name. Each passes if its command exits with 0 on the patched tree, so protect the files that hold its rules.`,
  ),
  known_failures: z
    .array(z.string().trim().min(1))
    .default([])
    .describe(
      "Files, folders, globs, tests' names or whole steps that may stay red. An entry excuses only what is red on the base too.",
    ),
});
export type OptionalGates = z.infer<typeof OptionalGates>;

export const GATE_KEYS = { gates: OptionalGates.prefault({}) };

/** The gates that the config adds, in the order of their results. They follow `fix_proven`. */
export function optionalGateNames({ gates }: { gates: OptionalGates }): string[] {
  return [...(gates.coverage ? [COVERAGE_GATE.name] : []), ...Object.keys(gates.commands)];
}

/** Every gate that has a check run under this config. */
export function allGateNames(config: { gates: OptionalGates }): string[] {
  return [...GATE_NAMES, ...optionalGateNames(config)];
}

/** Why a worker's results are not one for each gate, or skip what the contract demands. Null if they are sound. */
export function faultInResults(
  reported: readonly GateResult[],
  config: { gates: OptionalGates },
  contract: Contract | undefined,
): string | null {
  const results = withAbsentGates(reported);
  const expected = allGateNames(config);
  const missing = expected.find((name) => !results.some((result) => result.name === name));
  if (missing) return `it does not report the gate ${missing}`;
  if (results.length > expected.length) return "it reports a gate twice, or one that does not exist";
  if (!contract || !allPassed(results)) return null;
  const skipped = results.find(({ name, status }) => status === "skipped" && isDemanded(name, contract));
  return skipped ? `it skipped the gate ${skipped.name}, which the contract demands` : null;
}
