// A small project and a scripted model, for the built CLI to work on.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, vi } from "vitest";
import { cliPath, orch } from "../../harness/cli.ts";
import { startScriptedModel, type Script } from "../../harness/model.ts";
import { editReply, planReply } from "../../harness/replies.ts";
import { makeFolder, makeRepository, type Files } from "../../harness/repository.ts";

export const KEY = ["provider", "key", "0123456789abcdef"].join("_");

/** A task about docs runs no command, which keeps a test quick. */
export const DOCS_PLAN = planReply({
  brief: { goal: "Fix the typo.", type: "docs" },
  files: [{ path: "README.md" }],
});
export const DOCS_FIX = editReply([{ path: "README.md", search: "It ads.", replace: "It adds." }]);

const IN_PTY = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";

export async function startProject(script: Script = {}, files: Files = {}) {
  const repository = await makeRepository({ "README.md": "# Sum\n\nIt ads.\n", ...files });
  const model = await startScriptedModel(script);
  onTestFinished(model.close);
  const { dir } = repository;
  const env = { OPENAI_BASE_URL: model.url, OPENAI_API_KEY: KEY, USER: "ada" };

  /** Leaves the CLI running, in a pipe or on a pseudo-terminal. */
  async function start(args: string[], { pty = false, colour = false } = {}) {
    const command = [...(pty ? ["python3", "-c", IN_PTY] : []), process.execPath, await cliPath(), ...args];
    const child = spawn(command[0]!, command.slice(1), {
      cwd: dir,
      env: { PATH: process.env.PATH, HOME: makeFolder(), TERM: "xterm", NO_COLOR: colour ? "" : "1", ...env },
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    let output = "";
    let read = 0;
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding("utf8").on("data", (text) => (output += text));
    return {
      child,
      exit: once(child, "close").then(([code]) => code),
      output: () => output,
      type: (keys: string) => child.stdin.write(keys),
      /** Waits for `text` to appear after whatever was awaited last. */
      expectText: async (text: string) => {
        await eventually(() => expect(output.slice(read)).toContain(text));
        read = output.indexOf(text, read) + text.length;
      },
    };
  }

  return { ...repository, model, env, start, orch: (...args: string[]) => orch(dir, args, { env }) };
}

export function eventually<T>(check: () => T): Promise<T> {
  return vi.waitFor(check, { timeout: 90_000, interval: 50 });
}
