import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import type { Terminal } from "./terminal.ts";

/** Each declares its commands and imports their code only when one runs, which keeps start-up quick. */
const GROUPS: ((program: Command, terminal: Terminal) => void)[] = [];

export async function runProgram(args: readonly string[], terminal: Terminal): Promise<void> {
  const program = new Command("orch")
    .description(manifest.description)
    .version(manifest.version)
    .showHelpAfterError("Run it with --help to see how it is used.")
    .exitOverride();
  for (const declare of GROUPS) declare(program, terminal);

  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) return terminal.setExitCode(error.exitCode === 0 ? 0 : 2);
    const { reportFailure } = await import("./failure.ts");
    reportFailure(error, terminal);
  }
}
