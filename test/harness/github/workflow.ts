import picomatch from "picomatch";
import { parse } from "yaml";
import * as z from "zod";

// Strict on purpose: a workflow that uses a key which the runner would ignore fails to start.
const Scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const Values = z.record(z.string(), Scalar).optional();
const Names = z.union([z.string().transform((name) => [name]), z.array(z.string())]);
const Permissions = z.record(z.string(), z.enum(["none", "read", "write"])).optional();

export const Inputs = z.record(
  z.string(),
  z.object({ required: z.boolean().optional(), default: Scalar.optional(), type: z.string().optional() }),
);

const Step = z.strictObject({
  id: z.string().optional(),
  name: z.string().optional(),
  if: Scalar.optional(),
  uses: z.string().optional(),
  with: Values,
  run: z.string().optional(),
  shell: z.literal("bash").optional(),
  "working-directory": z.string().optional(),
  env: Values,
  "continue-on-error": z.boolean().optional(),
  "timeout-minutes": Scalar.optional(),
});
export type Step = z.infer<typeof Step>;

const Job = z.strictObject({
  name: z.string().optional(),
  "runs-on": z.unknown(),
  "timeout-minutes": Scalar.optional(),
  "cache-mode": z.string().optional(),
  needs: Names.default([]),
  if: Scalar.optional(),
  permissions: Permissions,
  env: Values,
  outputs: Values,
  steps: z.array(Step),
});
export type Job = z.infer<typeof Job>;

const Trigger = z.strictObject({
  types: Names.optional(),
  branches: Names.optional(),
  "branches-ignore": Names.optional(),
  workflows: Names.optional(),
  inputs: Inputs.optional(),
});
type Trigger = z.infer<typeof Trigger>;

const Unfiltered = z
  .union([z.null(), z.array(z.object({ cron: z.string() }))])
  .transform((): Trigger => ({}));

const Concurrency = z.strictObject({
  group: z.string(),
  "cancel-in-progress": Scalar.optional(),
  queue: z.string().optional(),
});

const Workflow = z.strictObject({
  name: z.string().optional(),
  "run-name": z.string().optional(),
  on: z.union([
    Names.transform((events) => Object.fromEntries(events.map((event): [string, Trigger] => [event, {}]))),
    z.record(z.string(), z.union([Unfiltered, Trigger])),
  ]),
  permissions: Permissions,
  env: Values,
  concurrency: z
    .union([z.string().transform((group) => Concurrency.parse({ group })), Concurrency])
    .optional(),
  jobs: z.record(z.string(), Job),
});
export type Workflow = z.infer<typeof Workflow>;

const parsed = new WeakMap<Buffer, Workflow | Error>();

export function parseWorkflow(file: Buffer): Workflow | Error {
  if (!parsed.has(file)) {
    try {
      parsed.set(file, Workflow.parse(parse(file.toString())));
    } catch (error) {
      parsed.set(file, error as Error);
    }
  }
  return parsed.get(file)!;
}

const DEFAULT_PULL_TYPES = ["opened", "synchronize", "reopened"];

/** `branch` is the one that the event's filters apply to, and `workflow` the one that a `workflow_run` is of. */
export function listensTo(
  { on }: Workflow,
  event: string,
  { action = "", branch = "", workflow = "" }: { action?: string; branch?: string; workflow?: string },
): boolean {
  const trigger = on[event];
  if (!trigger) return false;
  const types = trigger.types ?? (event === "pull_request" ? DEFAULT_PULL_TYPES : [action]);
  const matches = (globs: string[] | undefined) => globs && picomatch(globs, { dot: true })(branch);
  return (
    types.includes(action) &&
    (trigger.workflows?.includes(workflow) ?? true) &&
    (matches(trigger.branches) ?? true) &&
    !matches(trigger["branches-ignore"])
  );
}
