import * as z from "zod";
import { RecipeName } from "../protocol/recipe.ts";
import { Role } from "../protocol/usage.ts";

/** A model's key may be named for an agent that needs it. These speak for Orch itself. */
const ORCH_CREDENTIAL = /^(GITHUB_TOKEN|(ACTIONS|INPUT|ORCH)_.*)$/;

const Name = z.string().regex(/^[A-Za-z_]\w*$/, "expected a name of letters, digits and _");

const VariableName = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, "expected the name of a variable, without its value")
  .refine((name) => !ORCH_CREDENTIAL.test(name), "Orch never hands its own credentials to commands");

const Program = z.strictObject({
  command: z.string().trim().min(1),
  /** The only variables of Orch's environment that it gets. */
  env: z.array(VariableName).default([]),
  network: z.boolean().default(true),
});
export type Program = z.infer<typeof Program>;

const RemoteServer = z.strictObject({
  url: z.url({ protocol: /^https?$/, error: "expected an http or https address" }),
  /** The variable that holds a bearer token. */
  token_env: VariableName.optional(),
});

const McpServer = z.union([Program, RemoteServer], "expected a mapping with either command or url");
export type McpServer = z.infer<typeof McpServer>;

export const RECIPE_KEYS = {
  recipes: z
    .strictObject({
      default: RecipeName.default("default"),
      /** What `{{ env.x }}` stands for. Never the process's environment, so no secret is within reach. */
      env: z.record(Name, z.union([z.string(), z.number(), z.boolean()])).default({}),
    })
    .prefault({}),
  mcp_servers: z.record(RecipeName, McpServer).default({}),
  workers: z
    .record(RecipeName, Program.extend({ labels: z.array(z.string().trim().min(1)).default([]) }))
    .refine(
      (workers) => Role.options.every((role) => !(role in workers)),
      `${Role.options.join(", ")} are the names of models' roles`,
    )
    .default({}),
};

/** The entry of a mapping by a name that a user wrote, which may be `constructor`. */
export function named<Entry>(mapping: Readonly<Record<string, Entry>>, name: string): Entry | undefined {
  return Object.hasOwn(mapping, name) ? mapping[name] : undefined;
}
