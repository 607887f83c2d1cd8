import type { context } from "@actions/github";
import * as z from "zod";
import { TaskId } from "../ledger/layout.ts";
import { Sha256 } from "../protocol/hash.ts";
import { OrchError } from "../protocol/problem.ts";

export type RunContext = typeof context;

const Token = z.object({ "github-token": z.string(), "app-slug": z.string().optional() });

const Inputs = z.discriminatedUnion("job", [
  Token.extend({ job: z.literal("work"), task: TaskId, step: Sha256, cache: z.string().optional() }),
  Token.extend({ job: z.literal("route"), task: TaskId.optional(), step: Sha256.optional() }),
  Token.extend({ job: z.literal("publish"), task: TaskId }),
]);
export type Inputs = z.infer<typeof Inputs>;

export function readInputs(getInput: (name: string) => string): Inputs {
  const names = ["job", "task", "step", "cache", "github-token", "app-slug"];
  const { data, error } = Inputs.safeParse(
    Object.fromEntries(names.map((name) => [name, getInput(name) || undefined])),
  );
  if (data) return data;
  throw new OrchError(
    "bad_inputs",
    `These inputs are missing or malformed: ${error.issues.map((issue) => issue.path.join()).join(", ")}.`,
    "Orch starts this workflow itself. Add the label orch:run to an issue.",
  );
}
