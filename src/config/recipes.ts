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
  command: z
    .string()
    .trim()
    .min(1)
    .describe("The command that starts it, in a new box and after `commands.setup`."),
  env: z
    .array(VariableName)
    .default([])
    .describe("The only variables of Orch's environment that it gets. Their values are treated as secrets."),
  network: z.boolean().default(true).describe("Whether it has the network."),
});
export type Program = z.infer<typeof Program>;

const RemoteServer = z.strictObject({
  url: z
    .url({ protocol: /^https?$/, error: "expected an http or https address" })
    .describe("The address of a server that runs elsewhere."),
  token_env: VariableName.optional().describe("The variable that holds that server's bearer token."),
});

const McpServer = z.union([Program, RemoteServer], "expected a mapping with either command or url");
export type McpServer = z.infer<typeof McpServer>;

export const RECIPE_KEYS = {
  recipes: z
    .strictObject({
      default: RecipeName.default("default").describe("The recipe of a task that names none."),
      env: z
        .record(Name, z.union([z.string(), z.number(), z.boolean()]))
        .default({})
        .describe(
          "What `{{ env.x }}` stands for in a recipe. It is never the process's environment, so no secret is within reach.",
        ),
    })
    .prefault({}),
  mcp_servers: z
    .record(RecipeName, McpServer)
    .default({})
    .describe(
      "The MCP servers that recipes may call, each with a `command` or a `url`. A command sees the base commit, and not the work so far.",
    ),
  workers: z
    .record(
      RecipeName,
      Program.extend({
        labels: z
          .array(z.string().trim().min(1))
          .default([])
          .describe(
            "It does every step of an issue that has one of these labels, where the step's `roles` allow.",
          ),
      }),
    )
    .refine(
      (workers) => Role.options.every((role) => !(role in workers)),
      `${Role.options.join(", ")} are the names of models' roles`,
    )
    .default({})
    .describe("Agents of your own, which can take the model's place in a recipe."),
};

/** The entry of a mapping by a name that a user wrote, which may be `constructor`. */
export function named<Entry>(mapping: Readonly<Record<string, Entry>>, name: string): Entry | undefined {
  return Object.hasOwn(mapping, name) ? mapping[name] : undefined;
}
