import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { declareAudit } from "./commands/audit.ts";
import { declareCheck } from "./commands/check.ts";
import { declareLocalRuns } from "./commands/local.ts";
import { declareLocate } from "./commands/locate.ts";
import { declareRecipe } from "./commands/recipe.ts";
import { declareSetup } from "./commands/setup.ts";
import type { Terminal } from "./terminal.ts";

/** Each declares its commands and imports their code only when one runs, which keeps start-up quick. */
const GROUPS = [declareSetup, declareLocalRuns, declareCheck, declareLocate, declareAudit, declareRecipe];

const FIRST_STEPS = `
To start, run \`orch init\` in your repository. To try the gates first, with no model and no key,
run \`orch check --base origin/main --type bugfix\` on a branch.`;

export function programOf(terminal: Terminal): Command {
  const program = new Command("orch")
    .description("Orch turns a GitHub issue into a pull request that carries its own evidence.")
    .version(manifest.version, "-V, --version", "Print Orch's version.")
    .helpOption("-h, --help", "Show this help.")
    .helpCommand("help [command]", "Show the help of a command.")
    .addHelpText("after", FIRST_STEPS)
    .showHelpAfterError("Run it with --help to see how it is used.")
    .exitOverride();
  for (const declare of GROUPS) declare(program, terminal);
  return program;
}

export async function runProgram(args: readonly string[], terminal: Terminal): Promise<void> {
  try {
    await programOf(terminal).parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) return terminal.setExitCode(error.exitCode === 0 ? 0 : 2);
    const { reportFailure } = await import("./failure.ts");
    reportFailure(error, terminal);
  }
}
