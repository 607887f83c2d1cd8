import type { Config } from "../../../config/schema.ts";
import { preflight } from "../../../pipeline/gates/preflight.ts";
import { COMMAND_NAMES, type CommandName, type Commands } from "../../../protocol/commands.ts";
import type { Problem } from "../../../protocol/problem.ts";
import type { Repository } from "../../../workspace/git/repository.ts";
import type { Terminal } from "../../terminal.ts";

export interface Trial {
  /** The commands that were not shown to work. */
  unproven: readonly CommandName[];
  problem: Problem | null;
  /** The tests that fail although the commands work. */
  failing?: readonly string[];
}

/** Runs HEAD's commands in the sandbox, as a task does before it calls a model. Null if they cannot be tried. */
export async function tryCommands(
  repo: Repository,
  { commands, config }: { commands: Commands; config: Config },
  terminal: Terminal,
): Promise<Trial | null> {
  if (commands.test === null) return null;
  const { env, stderr } = terminal;
  if (stderr.isTTY) stderr.write("Trying the commands in the sandbox. --no-try skips this.\n");
  const base = await repo.resolveCommit("HEAD");
  const options = { repo, base, config, env, signal: terminal.interruption(), baseRuns: new Map() };
  const problemWith = async (tried: Commands) => (await preflight({ ...options, commands: tried })).problem;

  const { problem, red } = await preflight({ ...options, commands });
  if (!problem) return { unproven: [], problem, failing: red.map(({ name }) => name) };
  if (problem.code === "sandbox_missing") return null;
  if (problem.code === "setup_failed") return { unproven: COMMAND_NAMES, problem };
  // The linter runs only once the tests have.
  const testsWork = commands.lint !== null && !(await problemWith({ ...commands, lint: null }));
  return { unproven: testsWork ? ["lint"] : ["lint", "test"], problem };
}
