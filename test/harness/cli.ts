import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { bundleFolder } from "./build.ts";
import { makeFolder } from "./repository.ts";

export async function cliPath(): Promise<string> {
  return join(await bundleFolder(), "cli.js");
}

/** Runs the built CLI with an empty home folder, and nothing else of this process's environment but `PATH`. */
export async function orch(cwd: string, args: string[], { env = {}, input = "" } = {}) {
  const child = spawn(process.execPath, [await cliPath(), ...args], {
    cwd,
    env: { PATH: process.env.PATH, HOME: makeFolder(), ...env },
  });
  child.stdin.on("error", () => {}).end(input);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  return { code: code as number | null, stdout, stderr, json: () => JSON.parse(stdout) };
}
