import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

const GRACE_MS = 2500;

export interface ProcessOptions {
  cwd: string;
  env: Record<string, string | undefined>;
  /** If its reason is `cancelled`, the process is asked to stop before it is killed. */
  signal: AbortSignal;
  onLine: (line: string) => void;
}

/** Runs a process to its end, and throws unless it succeeds. What it started ends with it. */
export async function runProcess(
  command: string,
  args: string[],
  { signal, onLine, ...options }: ProcessOptions,
) {
  signal.throwIfAborted();
  const child = spawn(command, args, { ...options, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  for (const input of [child.stdout, child.stderr])
    createInterface({ input, crlfDelay: Infinity }).on("line", onLine);
  const send = (name: NodeJS.Signals) => {
    try {
      process.kill(-child.pid!, name);
    } catch {
      // The group is gone already.
    }
  };
  let timer: NodeJS.Timeout | undefined;
  const stop = () => {
    send(signal.reason === "cancelled" ? "SIGINT" : "SIGKILL");
    timer = setTimeout(send, GRACE_MS, "SIGKILL");
  };
  signal.addEventListener("abort", stop);
  child.on("exit", () => send("SIGKILL"));
  try {
    const [code, endedBy] = await once(child, "close");
    if (code !== 0) throw new Error(`Process completed with exit code ${code ?? endedBy}.`);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", stop);
  }
}
