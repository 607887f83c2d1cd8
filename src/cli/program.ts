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

export function programOf(terminal: Terminal): Command {
  const program = new Command("orch")
    .description(manifest.description)
    .version(manifest.version)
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
