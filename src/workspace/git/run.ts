import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { OrchError } from "../../protocol/problem.ts";

export interface GitOptions {
  /** Settings for this call alone, as `key=value`. */
  config?: string[];
  input?: Buffer | string | undefined;
  /** Whether the exit code 1 is an answer, and no error. */
  mayDiffer?: boolean;
  /** Ends git, and the call then throws the signal's reason. */
  signal?: AbortSignal | undefined;
}

/**
 * Runs git in `dir` and returns the exact bytes of its output. Any exit code but 0 is an error. Git inherits
 * the process's environment, which each entry point has rid of git's own variables.
 */
export async function runGit(dir: string, args: string[], options: GitOptions = {}): Promise<Buffer> {
  const { config = [], input, signal, mayDiffer } = options;
  signal?.throwIfAborted();
  const git = spawn("git", [...config.flatMap((setting) => ["-c", setting]), ...args], { cwd: dir, signal });
  const output: Buffer[] = [];
  const complaints: Buffer[] = [];
  let failure: NodeJS.ErrnoException | undefined;
  git.on("error", (error) => (failure = error));
  git.stdout.on("data", (chunk: Buffer) => output.push(chunk));
  git.stderr.on("data", (chunk: Buffer) => complaints.push(chunk));
  // If git leaves its input unread, its exit code says why.
  git.stdin.on("error", () => {}).end(input);
  await new Promise((resolve) => git.once("close", resolve));

  signal?.throwIfAborted();
  if (failure?.code === "ENOENT" && existsSync(dir)) {
    throw new OrchError("git_missing", "Orch could not start git.", "Install git and put it on the PATH.");
  }
  if (failure) throw new Error(`git could not start in ${dir}`, { cause: failure });
  if (git.exitCode === 0 || (mayDiffer && git.exitCode === 1 && output.length > 0))
    return Buffer.concat(output);
  const complaint = Buffer.concat(complaints).toString().trim();
  throw new Error(complaint || `git ended with ${git.exitCode ?? git.signalCode}`);
}
