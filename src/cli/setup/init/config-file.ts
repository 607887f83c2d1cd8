import { posix } from "node:path";
import { stringify } from "yaml";
import * as z from "zod";
import { Config, CONFIG_PATH } from "../../../config/schema.ts";
import { COMMAND_NAMES, type CommandName, type Commands } from "../../../protocol/commands.ts";

export const SCHEMA_PATH = ".github/orch.schema.json";

/** Describes the file as it is typed, before defaults. Editors know draft 7 best. */
export function schemaText(): string {
  const schema = z.toJSONSchema(Config, {
    io: "input",
    target: "draft-7",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      // A preprocessor reads a short form, such as a model's name alone, which zod cannot describe.
      if (!(zodSchema instanceof z.ZodPipe && zodSchema.in instanceof z.ZodTransform)) return;
      if (typeof jsonSchema.type === "string" && jsonSchema.type !== "string") {
        Object.assign(jsonSchema, { type: ["string", jsonSchema.type] });
      }
    },
  });
  return `${JSON.stringify({ title: `Orch's ${CONFIG_PATH}`, ...schema }, null, 2)}\n`;
}

interface ConfigOptions {
  /** Whether the JSON Schema is beside it. */
  schema?: boolean;
  /** These commands are written as comments. */
  unproven?: readonly CommandName[];
  /** Those of the services in Orch's workflow. */
  ports?: readonly number[];
}

/** Defaults stay comments, so that a repository follows Orch's when they improve. */
export function configText(
  commands: Commands,
  { schema = false, unproven = [], ports = [] }: ConfigOptions = {},
): string {
  const { limits } = Config.parse({});
  const found = COMMAND_NAMES.filter((name) => commands[name] !== null);
  const entry = (name: CommandName) =>
    stringify({ [name]: commands.steps?.[name] ?? commands[name] }, { lineWidth: 0 })
      .trimEnd()
      .replace(/^(?=.)/gm, unproven.includes(name) ? "  # " : "  ");
  const lines = [
    "commands:",
    ...found.map(entry),
    ...(commands.test === null ? ["  # test: make test # None was found, and Orch needs one."] : []),
  ];
  const sandbox =
    ports.length > 0
      ? `\n  enabled: on\n  # The services in Orch's workflow.\n  ports: [${ports.join(", ")}]`
      : " on";
  const schemaLine = schema ? `# yaml-language-server: $schema=./${posix.basename(SCHEMA_PATH)}\n` : "";
  return `${schemaLine}# Orch's settings. Every key is optional.

# What the gates run. Only setup has the network.
${lines.join("\n")}

# The most that one patch may change, and that one run may spend on models.
# limits: { files: ${limits.files}, lines: ${limits.lines}, run_usd: ${limits.run_usd} }

# \`orch model\` shows the models, and \`orch model set ROLE NAME\` chooses one.

# With off, model-written code runs outside bubblewrap and can reach your keys.
sandbox:${sandbox}
`;
}
