import { fork } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import type { TestClock } from "./clock.ts";

export const REPLICA_MAIN = join(import.meta.dirname, "replica-main.ts");

/** Those that `npm start` gives, so that memory is weighed as users will see it. */
const V8_FLAGS = manifest.scripts.start.split(" ").filter((word) => /^--(?!env-file)/.test(word));

export type Replica = Awaited<ReturnType<typeof startReplica>>;

/** Starts the server in a process that can be killed and weighed. `main` may be a bundle of replica-main.ts. */
export async function startReplica(env: Record<string, string>, clock: TestClock, main = REPLICA_MAIN) {
  // A message could arrive after the HTTP answer that depends on it. A file is always up to date.
  const folder = mkdtempSync(join(tmpdir(), "orch-clock-"));
  const CLOCK_FILE = join(folder, "time");
  const file = openSync(CLOCK_FILE, "w");
  const publish = () => void writeSync(file, new Float64Array([clock.now()]), 0, 8, 0);
  publish();
  clock.watchers.add(publish);

  const child = fork(main, { env: { ...env, CLOCK_FILE }, execArgv: V8_FLAGS });
  const gone = once(child, "exit").then(() => {
    clock.watchers.delete(publish);
    closeSync(file);
    rmSync(folder, { recursive: true });
  });
  const send = (message: object) => child.connected && child.send(message, () => {});
  const answers = new Map<number, (answer: unknown) => void>();
  child.on("message", (message: { sleep: number; ms: number } | { id: number; answer: unknown }) => {
    if ("sleep" in message) void clock.sleep(message.ms).then(() => send({ woken: message.sleep }));
    else answers.get(message.id)!(message.answer);
  });
  function ask<T = void>(question: string): Promise<T> {
    const answer = new Promise((resolve) => answers.set(answers.size, resolve));
    send({ ask: question, id: answers.size - 1 });
    return Promise.race([answer, gone]) as Promise<T>;
  }

  return {
    url: await ask<string>("url"),
    idle: () => ask("idle"),
    sweep: () => ask("sweep"),
    peakMegabytes: () => ask<number>("peakMegabytes"),
    /** Kills it, with no chance to finish anything. */
    stop(): Promise<void> {
      child.kill("SIGKILL");
      return gone;
    },
  };
}
