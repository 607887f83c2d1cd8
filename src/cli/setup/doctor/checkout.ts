import { CONFIG_PATH, type Config } from "../../../config/schema.ts";
import { preflight } from "../../../pipeline/gates/preflight.ts";
import { counted, listed } from "../../../pipeline/gates/phrases.ts";
import { likelyCure, remarkOnMissing } from "../../../pipeline/gates/runs/obstacles.ts";
import { describeCommands, type Commands } from "../../../protocol/commands.ts";
import { runGit } from "../../../workspace/git/run.ts";
import type { Repository } from "../../../workspace/git/repository.ts";
import { Box } from "../../../workspace/box/box.ts";
import type { Terminal } from "../../terminal.ts";
import { fail, failedWith, pass, skipped, warn, type Diagnosis } from "./diagnosis.ts";

/** The first whose `rev-parse` takes `--end-of-options`. */
const OLDEST_GIT = { major: 2, minor: 30 };

export async function checkGit(repo: Repository): Promise<Diagnosis> {
  const version = String(await runGit(repo.root, ["version"]));
  const [found, major = 0, minor = 0] = /(\d+)\.(\d+)\S*/.exec(version) ?? [];
  if ((Number(major) - OLDEST_GIT.major || Number(minor) - OLDEST_GIT.minor) < 0) {
    return fail(`git ${found} is too old.`, `Install git ${OLDEST_GIT.major}.${OLDEST_GIT.minor} or later.`);
  }
  return pass(`git ${found}; HEAD is ${(await repo.resolveCommit("HEAD")).slice(0, 7)}.`);
}

export function checkCommands(commands: Commands): Diagnosis {
  if (!commands.test) {
    return fail(
      "No test command is configured, and none was detected.",
      `Set commands.test in ${CONFIG_PATH}.`,
    );
  }
  return pass(describeCommands(commands).join("; "));
}

/** Opens the sandbox as a run would, and looks in it for the commands' programs. It runs none of them. */
export async function checkSandbox(
  repo: Repository,
  { config, commands, env }: { config: Config; commands: Commands; env: Terminal["env"] },
): Promise<{ sandbox: Diagnosis; programs: Diagnosis }> {
  let box: Box;
  try {
    box = await Box.open("HEAD", [], { repo, base: "HEAD", config, env });
  } catch (error) {
    return { sandbox: failedWith(error), programs: skipped("Needs the sandbox.") };
  }
  try {
    const sandbox = config.sandbox.enabled
      ? pass("bubblewrap starts.")
      : warn(
          "It is off, so model-written code runs with your rights.",
          `Set \`sandbox: on\` in ${CONFIG_PATH}.`,
        );
    return { sandbox, programs: await checkPrograms(box, commands) };
  } finally {
    await box.close();
  }
}

/** Runs HEAD's commands as a task does before it calls a model. */
export async function checkRun(
  repo: Repository,
  options: { config: Config; commands: Commands; env: Terminal["env"]; signal: AbortSignal },
): Promise<Diagnosis> {
  const { problem, run, red } = await preflight({ ...options, repo, base: await repo.resolveCommit("HEAD") });
  if (problem) return fail(problem.message, problem.next);
  if (!run) return skipped("Needs a test command.");
  const passed = run.tests?.filter(({ status }) => status === "passed").length;
  const names = (tests: typeof red) => listed(tests.map(({ name }) => name));
  const reason = [
    passed === undefined
      ? "The tests pass. Only their exit code can be read."
      : `${counted(passed, "test")} passed.`,
    ...(red.length > 0 ? [`Already failing: ${names(red)}.`] : []),
  ].join(" ");
  const [blocking] = red.filter(({ needs_approval }) => needs_approval);
  if (blocking) {
    const cure = likelyCure(blocking.message, run.missing) ?? "";
    const known = `To let a test stay red, list it under gates.known_failures in ${CONFIG_PATH}.`;
    const blocked = names(red.filter(({ needs_approval }) => needs_approval));
    return fail(
      `${reason} Orch cannot judge a patch while ${blocked} fails other than by an assertion, since the sandbox may lack something.`,
      `${cure} ${known}`.trim(),
    );
  }
  return run.missing.length > 0 ? warn(reason, remarkOnMissing(run.missing).trim()) : pass(reason);
}

async function checkPrograms(box: Box, { setup, lint, test }: Commands): Promise<Diagnosis> {
  const programs = programsIn([setup, lint, test].join("\n"));
  if (programs.length === 0) return skipped("The commands name no installed program.");
  const { exitCode, output } = await box.run(
    `for name in ${programs.join(" ")}; do command -v "$name" >/dev/null || echo "$name"; done`,
  );
  const missing = programs.filter((name) => exitCode !== 0 || output.split("\n").includes(name));
  if (missing.length === 0) return pass(`Found ${programs.join(", ")}.`);
  if (setup && !missing.includes(programsIn(setup)[0] ?? "")) {
    return pass(
      `The setup command can start. It must install ${missing.join(", ")}, which the sandbox lacks.`,
    );
  }
  return fail(
    `Commands cannot find ${missing.join(", ")}.`,
    `Install that and put it on the PATH, or correct commands in ${CONFIG_PATH}.`,
  );
}

/** The plain words that start a simple command. Paths, and what only a shell could work out, are left out. */
export function programsIn(script: string): string[] {
  const bare = script.replace(/'[^']*'|"(?:\\.|[^"\\])*"|\\[^]|(?<=^|\s)#.*/gm, "%");
  if (bare.includes("<<")) return [];
  const starts = bare.split(/&&|[|;\n]/).map((part) => /^\s*(?:\w+=\S*\s+)*(\w[\w.+-]*)(?:\s|$)/.exec(part));
  return [...new Set(starts.flatMap((start) => start?.[1] ?? []))];
}
