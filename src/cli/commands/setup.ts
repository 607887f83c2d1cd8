import { Argument, InvalidArgumentError, type Command } from "commander";
import type { ModelRole } from "../../config/models.ts";
import type { RegisterOptions } from "../setup/app/register.ts";
import type { DoctorOptions } from "../setup/doctor/doctor.ts";
import type { InitOptions } from "../setup/init/init.ts";
import type { Terminal } from "../terminal.ts";

/** Spelt out here, so that start-up loads no schema. */
const ROLES = ["planner", "coder", "reviewer", "stronger"] satisfies ModelRole[];

const JSON_FLAG = ["--json", "Print the result as JSON."] as const;
const URL_FLAG = [
  "--url <url>",
  "Give the base URL of the provider's API, if Orch does not know it.",
] as const;

interface Json {
  json?: boolean;
}

export function declareSetup(program: Command, terminal: Terminal): void {
  for (const declare of [
    declareInit,
    declareDoctor,
    declareApp,
    declareAuth,
    declareProvider,
    declareModel,
  ]) {
    declare(program, terminal);
  }
}

function add(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return parent
    .command(usage, { isDefault: usage === "list" && parent.name() !== "auth" })
    .description(description)
    .addHelpText("after", `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`);
}

function declareInit(program: Command, terminal: Terminal): void {
  add(
    program,
    "init",
    "Set Orch up in this repository: write the config and the workflows, and list what is left to do.",
    "GITHUB_TOKEN=$(gh auth token) orch init",
    "orch init --update",
    "orch init --hosted --action OWNER/orch@v0",
  )
    .option("--hosted", "Write the workflow for the hosted App, instead of the one that needs no server.")
    .option(
      "--action <owner/repo@ref>",
      "Use this published Action, instead of a copy on the branch orch/action.",
    )
    .option("--update", "Upgrade to this version's Action and workflows, and keep your edits.")
    .option("--force", "Replace the workflows, and lose your edits to them. The config is never replaced.")
    .option("--no-try", "Write the detected commands into the config without running them first.")
    .option("--schema", "Also write the config's JSON Schema, which editors can use.")
    .option("-y, --yes", "Make the labels and settings on GitHub without asking. This needs a token.")
    .option(...JSON_FLAG)
    .action(async (options: InitOptions) => (await import("../setup/init/init.ts")).init(terminal, options));
}

function declareDoctor(program: Command, terminal: Terminal): void {
  add(
    program,
    "doctor",
    "Check git, the config, the commands, the sandbox and the keys, and say how to mend each fault.",
    "orch doctor --run --probe",
    "GITHUB_TOKEN=$(gh auth token) orch doctor --repo OWNER/NAME",
  )
    .option("--run", "Set up, lint and test HEAD in the sandbox, as a task does before it calls a model.")
    .option("--probe", "Make one small call to each model that the config names.")
    .option("--repo [owner/name]", "Check the set-up on GitHub too. The default is the origin repository.")
    .option(...JSON_FLAG)
    .action(async (options: DoctorOptions) =>
      (await import("../setup/doctor/doctor.ts")).doctor(terminal, options),
    );
}

function declareApp(program: Command, terminal: Terminal): void {
  const example = "orch app register --url https://orch.example.com --org acme";
  const app = add(program, "app", "Set up the hosted GitHub App.", example);
  add(app, "register", "Create the App on GitHub, and write the environment file for its server.", example)
    .requiredOption("--url <url>", "Give the URL at which GitHub will reach your server.")
    .option("--org <name>", "Let this organisation own the App. The default is your own account.")
    .option("--name <name>", "Name the App. The name must be unused on GitHub.")
    .option(
      "--github-url <url>",
      "Use this GitHub Enterprise site. The default is GITHUB_API_URL, or else github.com.",
    )
    .option("--manifest <file>", "Use this manifest instead of Orch's app.yml.")
    .option("--out <file>", "Write the environment file here. It must not exist yet.", ".env")
    .option(
      "--port <port>",
      "Wait for the browser on this port of 127.0.0.1. With 0, any free port is used.",
      portOf,
      0,
    )
    .option(...JSON_FLAG)
    .action(async (options: RegisterOptions) =>
      (await import("../setup/app/register.ts")).register(terminal, options),
    );
}

function portOf(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("Give a number from 0 to 65535.");
}

function declareAuth(program: Command, terminal: Terminal): void {
  const load = () => import("../setup/models/auth.ts");
  const auth = add(
    program,
    "auth",
    "Store the API keys of model providers, outside any repository.",
    "orch auth login",
  );
  add(
    auth,
    "login",
    "Store a key and make it the active one. It is read from a hidden prompt or standard input.",
    "orch auth login",
    "orch auth login openrouter --name work < key.txt",
  )
    .argument("[provider]", "Name the provider, as the config does.", "openai")
    .option(...URL_FLAG)
    .option("--name <name>", "Give the key this name.")
    .action(async (provider: string, options: { url?: string; name?: string }) =>
      (await load()).login(terminal, provider, options),
    );
  add(
    auth,
    "list",
    "List the names of the stored keys. The keys themselves are not shown.",
    "orch auth list --json",
  )
    .option(...JSON_FLAG)
    .action(async (options: Json) => (await load()).list(terminal, options));
  add(auth, "use <name>", "Use this key before the provider's other keys.", "orch auth use work").action(
    async (name: string) => (await load()).use(terminal, name),
  );
  add(auth, "remove <name>", "Remove one stored key.", "orch auth remove openai-1").action(
    async (name: string) => (await load()).remove(terminal, name),
  );
  add(
    auth,
    "status",
    "Show which keys a run here would use. The exit code is 1 if one is missing.",
    "orch auth status",
  )
    .option(...JSON_FLAG)
    .action(async (options: Json) => (await load()).status(terminal, options));
  add(
    auth,
    "logout [provider]",
    "Remove a provider and its keys. Without a name, remove every provider.",
    "orch auth logout openrouter",
  ).action(async (provider?: string) => (await load()).logout(terminal, provider));
}

const loadChoices = () => import("../setup/models/choices.ts");

function declareProvider(program: Command, terminal: Terminal): void {
  const provider = add(
    program,
    "provider",
    "Show or choose the provider that serves the models.",
    "orch provider",
  );
  add(provider, "list", "List the providers, with their roles and keys.", "orch provider list --json")
    .option(...JSON_FLAG)
    .action(async (options: Json) => (await loadChoices()).listProviders(terminal, options));
  add(
    provider,
    "add <name>",
    "Store a provider's URL on this machine, without a key.",
    "orch provider add vllm --url http://localhost:8000/v1",
  )
    .option(...URL_FLAG)
    .action(async (name: string, options: { url?: string }) =>
      (await loadChoices()).addProvider(terminal, name, options),
    );
  add(
    provider,
    "set <name>",
    "Make this the repository's provider, by setting models.provider in the config.",
    "orch provider set openrouter",
  ).action(async (name: string) => (await loadChoices()).setProvider(terminal, name));
}

function declareModel(program: Command, terminal: Terminal): void {
  const example = "orch model set reviewer gpt-6.2-astra";
  const model = add(
    program,
    "model",
    "Show or choose the models of the planner, the coder and the reviewer.",
    "orch model",
    example,
  );
  add(model, "list", "List each role's model and provider.", "orch model list --json")
    .option(...JSON_FLAG)
    .action(async (options: Json) => (await loadChoices()).listModels(terminal, options));
  add(model, "set", "Set a role's model in the config. The config's comments are kept.", example)
    .addArgument(
      new Argument(
        "<role>",
        "Name the role. The stronger model takes over from a coder that has failed.",
      ).choices(ROLES),
    )
    .argument("<name>", "Name the model, as its provider spells it.")
    .option("--provider <name>", "Use this provider for this role alone.")
    .action(async (role: ModelRole, name: string, options: { provider?: string }) =>
      (await loadChoices()).setModel(terminal, role, name, options),
    );
}
