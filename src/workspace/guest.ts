import { lstatSync, readFileSync, readlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import type { FileVersion } from "../protocol/change.ts";
import { isRepoPath } from "../protocol/path.ts";
import { OrchError } from "../protocol/problem.ts";
import { redact } from "../protocol/redact.ts";
import { GitView } from "./git-view.ts";
import { Output } from "./process/output.ts";
import { supervise } from "./process/supervise.ts";
import { emptyFolder, removePath } from "./remove.ts";
import type { Repository } from "./repository.ts";
import type { RunnerOptions } from "./runner.ts";
import { Sandbox, type Access } from "./sandbox/bubblewrap.ts";
import { commandEnvironment } from "./sandbox/environment.ts";
import { findProgram, realPath, type Environment } from "./sandbox/host.ts";
import { findRegistries, type Registries } from "./sandbox/registries.ts";
import { layOut, newScratch, writeFiles, type Scratch } from "./scratch.ts";
import type { CommandRun } from "./test-run.ts";
import { WorkTree } from "./work-tree.ts";

const MAX_READ_MEGABYTES = 32;

export interface GuestOptions extends RunnerOptions {
  secrets: readonly string[];
}

/** A shell script and all that it is given. Nothing but `script` is ever read as code. */
export interface Invocation {
  script: string;
  network: boolean;
  /** The variables of Orch's environment that it gets. */
  passed: readonly string[];
  variables?: Readonly<Record<string, string>>;
  /** `$0`, `$1` and so on. */
  parameters?: readonly string[];
  /** Texts that it gets as files outside the tree. Each key is the variable that holds the path. */
  inputs?: Readonly<Record<string, string>>;
}

export interface Launch {
  argv: string[];
  cwd: string;
  env: Environment;
}

interface Parts {
  scratch: Scratch;
  registries: Registries;
  git: GitView;
  sandbox: Sandbox | null;
}

/** A sandboxed work tree for a program that Orch talks to, or whose edits it takes back. */
export class Guest {
  readonly #options: GuestOptions;
  readonly #repo: Repository;
  readonly #parts: Parts;
  readonly #workTree: WorkTree;
  #installed = new Set<string>();

  private constructor(repo: Repository, options: GuestOptions, parts: Parts) {
    this.#repo = repo;
    this.#options = options;
    this.#parts = parts;
    this.#workTree = new WorkTree(repo, parts.scratch.tree);
  }

  static async open(repo: Repository, options: GuestOptions): Promise<Guest> {
    const { config, env } = options;
    const scratch = newScratch();
    try {
      const registries = findRegistries(env);
      await layOut(scratch);
      writeFiles(scratch.home, registries.files);
      const git = await GitView.create(repo, scratch);
      const plan = { env, repo, scratch, readable: registries.paths };
      const sandbox = config.sandbox.enabled ? await Sandbox.open(plan) : null;
      return new Guest(repo, options, { scratch, registries, git, sandbox });
    } catch (error) {
      removePath(scratch.root);
      throw error;
    }
  }

  async checkout(treeish: string): Promise<void> {
    const tree = await this.#repo.treeOf(treeish);
    await Promise.all([this.#workTree.switchTo(tree), this.#parts.git.switchTo(treeish, tree)]);
    this.#parts.git.restore();
  }

  /** What it installs outlasts every checkout, and never counts as a change. */
  async setup(script: string): Promise<CommandRun> {
    const invocation = { script, network: true, passed: this.#options.config.sandbox.env };
    const run = await this.#execute(this.#prepare(invocation, { network: true, writesGit: true }));
    this.#workTree.keepInstalled();
    this.#installed = new Set(await this.#untrackedPaths());
    return run;
  }

  run(invocation: Invocation): Promise<CommandRun> {
    return this.#execute(this.launch(invocation));
  }

  /** How to start a program that the caller supervises. Its `.git` is a throwaway, so an agent may commit. */
  launch(invocation: Invocation): Launch {
    return this.#prepare(invocation, { network: invocation.network, writesGit: true });
  }

  /** The tracked files that differ from the tree checked out, and the new ones that git does not ignore. */
  async changedPaths(): Promise<string[]> {
    const added = (await this.#untrackedPaths()).filter((path) => !this.#installed.has(path));
    return [...this.#workTree.alteredFiles(), ...added].filter(isRepoPath);
  }

  /** Those of `paths` that are files or links. No link is followed, since a program may have made it. */
  read(paths: readonly string[]): FileVersion[] {
    let room = MAX_READ_MEGABYTES * 1024 * 1024;
    return paths.flatMap((path): FileVersion[] => {
      const file = join(this.#parts.scratch.tree, path);
      const folder = dirname(file);
      if (realPath(folder) !== folder || !lstatSync(folder).isDirectory()) return [];
      const stats = lstatSync(file, { throwIfNoEntry: false });
      if (stats?.isSymbolicLink()) return [{ path, mode: "120000", bytes: readlinkSync(file, "buffer") }];
      if (!stats?.isFile()) return [];
      if ((room -= stats.size) < 0) {
        throw new OrchError(
          "changes_too_large",
          `A command left more than ${MAX_READ_MEGABYTES} MB of changed files, ${path} among them.`,
          "Have git ignore what it builds or downloads.",
        );
      }
      return [{ path, mode: stats.mode & 0o100 ? "100755" : "100644", bytes: readFileSync(file) }];
    });
  }

  async close(): Promise<void> {
    removePath(this.#parts.scratch.root);
  }

  /** Git runs as a guest too, on a fresh `.git`: it reads ignore files that a program may have written. */
  async #untrackedPaths(): Promise<string[]> {
    this.#parts.git.restore();
    const script = "git -c core.excludesFile= ls-files -z --others --exclude-standard 2>/dev/null";
    const launch = this.#prepare(
      { script, network: false, passed: [] },
      { network: false, writesGit: false },
    );
    let listing = "";
    const { exitCode } = await this.#supervise(launch, (text) => (listing += text));
    if (exitCode !== 0) throw new Error(`git ended with ${exitCode} when it listed the new files`);
    return listing.split("\0").filter(isRepoPath);
  }

  #prepare({ script, passed, variables, parameters = [], inputs = {} }: Invocation, access: Access): Launch {
    const { scratch, registries, sandbox } = this.#parts;
    const { env } = this.#options;
    for (const folder of [scratch.tmp, scratch.reports]) emptyFolder(folder);
    writeFiles(scratch.reports, inputs);
    const shell = [findProgram("bash", env) ?? "/bin/sh", "-ec", script, ...parameters];
    return {
      argv: sandbox?.wrap(shell, access) ?? shell,
      cwd: scratch.tree,
      env: {
        ...registries.variables,
        ...(access.network && registries.proxies),
        ...commandEnvironment(env, passed, scratch),
        ...variables,
        ...Object.fromEntries(Object.keys(inputs).map((name) => [name, join(scratch.reports, name)])),
      },
    };
  }

  async #execute(launch: Launch): Promise<CommandRun> {
    const { secrets, onOutput } = this.#options;
    const clean = (text: string) => redact(text.replaceAll(`${launch.cwd}/`, ""), secrets);
    const output = new Output({ clean, onOutput });
    const ending = await this.#supervise(launch, (text) => output.write(text));
    return { ...ending, output: output.end() };
  }

  #supervise(launch: Launch, onData: (text: string) => void) {
    const { config, signal } = this.#options;
    return supervise({ ...launch, pipe: this.#parts.scratch.pipe, limits: config.limits, signal, onData });
  }
}
