import { simpleGit } from "simple-git";
import { messageOf, OrchError } from "../protocol/problem.ts";

export interface GitOptions {
  /** Settings for this call alone, as `key=value`. */
  config?: string[];
  /** Must not be empty: simple-git would leave standard input open. */
  input?: Buffer | string;
}

/** Runs git in `dir` and returns the exact bytes of its output. Any exit code but 0 is an error. */
export async function runGit(dir: string, args: string[], options: GitOptions = {}): Promise<Buffer> {
  const { config = [], input } = options;
  let output: Buffer[] = [];
  try {
    await simpleGit({
      baseDir: dir,
      config,
      allowConfig: config.map((setting) => setting.slice(0, setting.indexOf("="))),
      // The default gives up on the output 50 ms after the exit, which cuts it short on a busy machine.
      completion: { onClose: true, onExit: false },
      unsafe: { allowUnsafeConfigPaths: true },
      input: () => input,
      errors(error, { exitCode, stdOut, stdErr }) {
        output = stdOut;
        if (exitCode === 0) return error;
        return new Error(Buffer.concat(stdErr).toString().trim() || `git exited with code ${exitCode}`);
      },
    }).raw(args);
  } catch (error) {
    if (messageOf(error).includes("spawn git ENOENT")) {
      throw new OrchError("git_missing", "Orch could not start git.", "Install git and put it on the PATH.");
    }
    throw error;
  }
  return Buffer.concat(output);
}
