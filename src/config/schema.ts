import * as z from "zod";
import { EpicsConfig } from "./epics.ts";
import { GATE_KEYS } from "./gates.ts";
import { ModelsConfig } from "./models.ts";
import { PullsConfig } from "./pulls.ts";
import { RECIPE_KEYS } from "./recipes.ts";
import { SandboxConfig } from "./sandbox.ts";

export const CONFIG_PATH = ".github/orch.yml";

const Command = z.string().trim().min(1);
const Steps = z.union([Command, z.array(Command).min(1).max(20)], "expected a command, or a list of them");
const Count = z.int().positive();
const Retries = z.int().min(0).max(10).default(2);
const Share = z.number().min(0).max(1);
const Globs = z.array(z.string().trim().min(1)).default([]);

/** Each key's description goes into the JSON Schema for editors, and into the manual by `npm run docs`. */
export const Config = z.strictObject({
  commands: z
    .strictObject({
      setup: Steps.describe(
        "Installs and builds, and stops at the first step that fails. Only setup has the network. Orch detects each command that you leave out.",
      ),
      lint: Steps.describe("Runs the linters."),
      test: Steps.describe("Runs the tests. Every step of a list runs, and has its own result."),
      format: Steps.describe(
        'Formats the files that the coder changed. Their names are added at the end, or stand for `"$@"`.',
      ),
    })
    .partial()
    .prefault({}),
  limits: z
    .strictObject({
      files: Count.default(10).describe("The most files that one patch may change."),
      lines: Count.default(800).describe(
        "The most lines that one patch may add and remove, lock files aside.",
      ),
      command_seconds: Count.max(21_600).default(900).describe("How long one step of a command may run."),
      silence_seconds: Count.max(21_600).default(600).describe("How long such a step may print nothing."),
      memory_mb: Count.default(6144).describe(
        "The memory that such a step may use. It is measured on Linux only.",
      ),
      run_usd: z
        .number()
        .positive()
        .default(3)
        .describe("What one run may spend on models, in US dollars. A plan and its patch are two runs."),
      day_usd: z.number().positive().default(30).describe("What all the runs of a day in UTC may spend."),
      parallel: Count.default(3).describe(
        "How many runs may call a model at once. It also bounds an epic's running tasks and a recipe's parallel steps.",
      ),
    })
    .prefault({}),
  retries: z
    .strictObject({
      validation: Retries.describe("Retries after a static gate or the linter fails."),
      test: Retries.describe("Retries after the tests, the proof or a gate of your own fails."),
      review: Retries.describe("Retries after a challenge or the review fails."),
      ci: Retries.describe("Repairs after your own CI fails on Orch's pull request."),
    })
    .prefault({}),
  confidence: z
    .strictObject({
      complete: Share.default(0.7).describe(
        "The confidence that a patch needs. Below it, the coder gets the deductions and tries again.",
      ),
      fail_below: Share.default(0.5).describe("Below this confidence the run stops, with no retry."),
    })
    .refine((bands) => bands.fail_below <= bands.complete, "fail_below must not be above complete")
    .prefault({}),
  paths: z
    .strictObject({
      protect: Globs.describe("Globs that no patch may touch, besides `.github/**` and `CODEOWNERS`."),
      open: Globs.describe(
        "Globs that a patch may touch although they are protected. GitHub still refuses changes to workflows.",
      ),
    })
    .prefault({}),
  approval: z
    .strictObject({
      tier2: z
        .enum(["required", "auto"])
        .default("required")
        .describe("With `auto`, a task's first plan goes ahead unasked if it is small."),
    })
    .prefault({}),
  pulls: PullsConfig,
  epics: EpicsConfig,
  models: ModelsConfig.prefault({}),
  sandbox: SandboxConfig,
  ...GATE_KEYS,
  ...RECIPE_KEYS,
});
export type Config = z.infer<typeof Config>;
