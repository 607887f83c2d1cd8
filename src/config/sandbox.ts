import * as z from "zod";

const ORCH_CREDENTIAL = /^(OPENAI_API_KEY|GITHUB_TOKEN|(ACTIONS|INPUT|ORCH)_.*)$/;

/** YAML 1.2 reads `on` and `off` as words, but people also write `true` and `false`. */
const Switch = z.literal(["on", "off", true, false]).transform((value) => value === "on" || value === true);

const VariableName = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, "expected the name of a variable, without its value")
  .refine((name) => !ORCH_CREDENTIAL.test(name), "Orch never hands its own credentials to commands");

const Port = z.int().min(1024, "expected a port from 1024 up; give the service such a port").max(65_535);

const Settings = z.strictObject({
  enabled: Switch.default(true).describe(
    "With `off`, commands can read and write all that Orch's user can, and models get no shell.",
  ),
  network: Switch.default(false).describe("Whether every command has the network, and not only `setup`."),
  env: z
    .array(VariableName)
    .default([])
    .describe("The variables of Orch's environment that commands get too. A patch's code can read them."),
  ports: z
    .array(Port)
    .max(50)
    .default([])
    .describe("The ports of the machine's loopback that commands can reach, from 1024 up."),
});

export const SandboxConfig = z
  .union([Switch, Settings], "expected on, off, or a mapping with the keys enabled, network, env and ports")
  .default(true)
  .describe("`on` or `off` alone is short for `sandbox.enabled`.")
  .transform((value) => (typeof value === "boolean" ? Settings.parse({ enabled: value }) : value));
