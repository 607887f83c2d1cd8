import type { Config } from "../config/schema.ts";
import { GitView } from "./git-view.ts";
import { supervise } from "./process/supervise.ts";
import { removePath } from "./remove.ts";
import type { Repository } from "./repository.ts";
import { Sandbox, type Access } from "./sandbox/bubblewrap.ts";
import { commandEnvironment } from "./sandbox/environment.ts";
import { findProgram, type Environment } from "./sandbox/host.ts";
import { findRegistries, type Registries } from "./sandbox/registries.ts";
import { layOut, newScratch, writeFiles, type Scratch } from "./scratch.ts";
import { WorkTree } from "./work-tree.ts";

export const SETUP_ACCESS: Access = { network: true, writesGit: true };

export interface EnclosureOptions {
  config: Pick<Config, "limits" | "sandbox">;
  /** The entry point's environment. Commands get only a small part of it. */
  env: Environment;
  /** Ends the running command, whose call then throws the signal's reason. */
  signal?: AbortSignal | undefined;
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

/** A scratch work tree outside the checkout, and the one way to start a program in it. */
export class Enclosure {
  readonly scratch: Scratch;
  readonly git: GitView;
  readonly workTree: WorkTree;
  readonly #repo: Repository;
  readonly #options: EnclosureOptions;
  readonly #parts: Parts;

  private constructor(repo: Repository, options: EnclosureOptions, parts: Parts) {
    this.scratch = parts.scratch;
    this.git = parts.git;
    this.workTree = new WorkTree(repo, parts.scratch.tree);
    this.#repo = repo;
    this.#options = options;
    this.#parts = parts;
  }

  /** `furnish` adds what the sandbox must find in place. */
  static async open(
    repo: Repository,
    options: EnclosureOptions,
    furnish?: (scratch: Scratch) => void,
  ): Promise<Enclosure> {
    const { config, env } = options;
    const scratch = newScratch();
    try {
      const registries = findRegistries(env);
      await layOut(scratch);
      writeFiles(scratch.home, registries.files);
      furnish?.(scratch);
      const git = await GitView.create(repo, scratch);
      const plan = { env, repo, scratch, readable: registries.paths };
      const sandbox = config.sandbox.enabled ? await Sandbox.open(plan) : null;
      return new Enclosure(repo, options, { scratch, registries, git, sandbox });
    } catch (error) {
      removePath(scratch.root);
      throw error;
    }
  }

  /** Switches trees. What setup installed stays, and what other commands left goes. */
  async checkout(treeish: string): Promise<void> {
    const tree = await this.#repo.treeOf(treeish);
    await Promise.all([this.workTree.switchTo(tree), this.git.switchTo(treeish, tree)]);
    this.git.restore();
  }

  /** `passed` names the variables of Orch's environment that a program gets. */
  environment({ network }: Access, passed: readonly string[]): Environment {
    const { registries } = this.#parts;
    return {
      ...registries.variables,
      ...(network && registries.proxies),
      ...commandEnvironment(this.#options.env, passed, this.scratch),
    };
  }

  /** How to start the shell with these arguments. */
  shell(args: readonly string[], env: Environment, access: Access): Launch {
    const argv = [findProgram("bash", this.#options.env) ?? "/bin/sh", ...args];
    return { argv: this.#parts.sandbox?.wrap(argv, access) ?? argv, cwd: this.scratch.tree, env };
  }

  supervise(launch: Launch, onData: (text: string) => void) {
    const { config, signal } = this.#options;
    return supervise({ ...launch, pipe: this.scratch.pipe, limits: config.limits, signal, onData });
  }

  close(): void {
    removePath(this.scratch.root);
  }
}
