import type { Config } from "../config/schema.ts";
import { redact } from "../protocol/redact.ts";
import { GitView } from "./git-view.ts";
import { installHooks, withHooks } from "./hooks/install.ts";
import { Output } from "./process/output.ts";
import { supervise } from "./process/supervise.ts";
import { emptyFolder, removePath } from "./remove.ts";
import type { Repository } from "./repository.ts";
import { ResultCollector } from "./results/collect.ts";
import { decodeReport } from "./results/report-files.ts";
import { Sandbox, type Access } from "./sandbox/bubblewrap.ts";
import { commandEnvironment, secretsOf } from "./sandbox/environment.ts";
import { findProgram, type Environment } from "./sandbox/host.ts";
import { findRegistries, type Registries } from "./sandbox/registries.ts";
import { layOut, newScratch, writeFiles, type Scratch } from "./scratch.ts";
import type { CommandRun, TestRun } from "./test-run.ts";
import { WorkTree } from "./work-tree.ts";
import { readFrom, removeFrom } from "./written-file.ts";

const SETUP_ACCESS: Access = { network: true, writesGit: true };

export interface RunnerOptions {
  config: Pick<Config, "limits" | "sandbox">;
  /** The entry point's environment. Commands get only a small part of it. */
  env: Environment;
  /** Ends the running command, whose call then throws the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Gets all that commands print, redacted, in whole lines. */
  onOutput?: ((text: string) => void) | undefined;
}

interface Parts {
  scratch: Scratch;
  registries: Registries;
  git: GitView;
  sandbox: Sandbox | null;
}

/** Runs a repository's commands, one at a time, in a scratch work tree outside the checkout. */
export class Runner {
  readonly #repo: Repository;
  readonly #options: RunnerOptions;
  readonly #parts: Parts;
  readonly #workTree: WorkTree;
  readonly #secrets: string[];
  /** For every command but setup. */
  readonly #access: Access;

  private constructor(repo: Repository, options: RunnerOptions, parts: Parts) {
    this.#repo = repo;
    this.#options = options;
    this.#parts = parts;
    this.#workTree = new WorkTree(repo, parts.scratch.tree);
    this.#secrets = secretsOf(options.env, options.config.sandbox.env);
    this.#access = { network: options.config.sandbox.network, writesGit: false };
  }

  static async open(repo: Repository, options: RunnerOptions): Promise<Runner> {
    const { config, env } = options;
    const scratch = newScratch();
    try {
      const registries = findRegistries(env);
      await layOut(scratch);
      writeFiles(scratch.home, registries.files);
      installHooks(scratch, env);
      const git = await GitView.create(repo, scratch);
      const plan = { env, repo, scratch, readable: registries.paths };
      const sandbox = config.sandbox.enabled ? await Sandbox.open(plan) : null;
      return new Runner(repo, options, { scratch, registries, git, sandbox });
    } catch (error) {
      removePath(scratch.root);
      throw error;
    }
  }

  /** Switches trees. What setup installed stays, and what other commands left goes. */
  async checkout(treeish: string): Promise<void> {
    const tree = await this.#repo.treeOf(treeish);
    await Promise.all([this.#workTree.switchTo(tree), this.#parts.git.switchTo(treeish, tree)]);
    this.#parts.git.restore();
  }

  /** Has the network, and the files that it adds outlast every checkout. */
  async setup(command: string): Promise<CommandRun> {
    this.#workTree.dropLeftovers();
    try {
      return await this.#execute(command, this.#environment(SETUP_ACCESS), SETUP_ACCESS);
    } finally {
      this.#workTree.keepInstalled();
      this.#parts.git.restore();
    }
  }

  run(command: string): Promise<CommandRun> {
    return this.#execute(command, this.#environment(this.#access), this.#access);
  }

  async runTests(command: string): Promise<TestRun> {
    const { scratch } = this.#parts;
    const hooked = withHooks(command, this.#environment(this.#access), scratch);
    emptyFolder(scratch.reports);
    const results = new ResultCollector(scratch, this.#workTree.paths, (text) => this.#clean(text));
    const onLines = (block: string): void => results.readOutput(block);
    return results.finish(await this.#execute(hooked.command, hooked.env, this.#access, onLines));
  }

  /** The tracked files that differ from the tree checked out. */
  async alteredFiles(): Promise<string[]> {
    return this.#workTree.alteredFiles();
  }

  /** Until the next checkout. */
  removeFile(path: string): void {
    removeFrom(this.#workTree.dir, path);
  }

  /** A plain file of the work tree as text, in which the work tree's path is made relative. */
  readText(path: string): string | null {
    const bytes = readFrom(this.#workTree.dir, path);
    return bytes && this.#relative(decodeReport(bytes));
  }

  async close(): Promise<void> {
    removePath(this.#parts.scratch.root);
  }

  #environment({ network }: Access): Environment {
    const { registries, scratch } = this.#parts;
    const { env, config } = this.#options;
    return {
      ...registries.variables,
      ...(network && registries.proxies),
      ...commandEnvironment(env, config.sandbox.env, scratch),
    };
  }

  async #execute(
    command: string,
    env: Environment,
    access: Access,
    onLines?: (block: string) => void,
  ): Promise<CommandRun> {
    const { scratch, sandbox } = this.#parts;
    const { config, signal, onOutput } = this.#options;
    // As in a workflow's `run`, the first line that fails ends a script.
    const flags = command.includes("\n") ? "-ec" : "-c";
    const shell = [findProgram("bash", this.#options.env) ?? "/bin/sh", flags, command];
    const output = new Output({ clean: (text) => this.#clean(text), onLines, onOutput });
    emptyFolder(scratch.tmp);
    const ending = await supervise({
      argv: sandbox?.wrap(shell, access) ?? shell,
      cwd: scratch.tree,
      env,
      pipe: scratch.pipe,
      limits: config.limits,
      signal,
      onData: (text) => output.write(text),
    });
    return { ...ending, output: output.end() };
  }

  #clean(text: string): string {
    return redact(this.#relative(text), this.#secrets);
  }

  #relative(text: string): string {
    const { tree } = this.#parts.scratch;
    return text.replaceAll(`file://${tree}/`, "").replaceAll(`${tree}/`, "").replaceAll(tree, ".");
  }
}
