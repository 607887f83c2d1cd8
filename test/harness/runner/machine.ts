import { randomUUID } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { runProcess, type ProcessOptions } from "./process.ts";

const COMMAND_FILES = ["OUTPUT", "ENV", "PATH", "STATE", "STEP_SUMMARY"];

/** Reads `name=value` lines and `name<<DELIMITER` blocks. */
function parseAssignments(text: string): Record<string, string> {
  const assignments = text.matchAll(/^([^=<\n]+)(?:=(.*)|<<(.+)\n([\s\S]*?)\n?^\3)$/gm);
  return Object.fromEntries([...assignments].map(([, name, line, , block]) => [name, line ?? block]));
}

/** The fresh machine that one job gets: its folders, and what its steps have added to the environment. */
export class Machine {
  readonly #root = realpathSync(mkdtempSync(join(tmpdir(), "orch-runner-")));
  readonly home = join(this.#root, "home");
  readonly temp = join(this.home, "work/_temp");
  readonly workspace: string;
  readonly env: Record<string, string> = {};
  summary = "";
  readonly #path = [dirname(process.execPath), process.env.PATH];

  constructor(repository: string) {
    this.workspace = join(this.home, "work", repository, repository);
    for (const folder of [this.temp, this.workspace]) mkdirSync(folder, { recursive: true });
  }

  writeTemp(content: string): string {
    const path = join(this.temp, randomUUID());
    writeFileSync(path, content);
    return path;
  }

  /** Runs one step's process. What it writes to `GITHUB_OUTPUT` goes into `outputs`, even if it fails. */
  async run(
    command: string,
    args: string[],
    options: ProcessOptions,
    outputs: Record<string, string>,
  ): Promise<void> {
    const files = Object.fromEntries(COMMAND_FILES.map((name) => [`GITHUB_${name}`, this.writeTemp("")]));
    const read = (name: string) => readFileSync(files[`GITHUB_${name}`]!, "utf8");
    const image = { PATH: this.#path.join(":"), HOME: this.home, LANG: "C.UTF-8", CI: "true" };
    try {
      await runProcess(command, args, { ...options, env: { ...image, ...options.env, ...files } });
    } finally {
      Object.assign(outputs, parseAssignments(read("OUTPUT")));
      Object.assign(this.env, parseAssignments(read("ENV")));
      this.#path.unshift(...read("PATH").split("\n").filter(Boolean).reverse());
      this.summary += read("STEP_SUMMARY");
    }
  }

  dispose(): Promise<void> {
    return rm(this.#root, { recursive: true, force: true, maxRetries: 3 });
  }
}
