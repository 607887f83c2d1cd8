import { join } from "node:path";
import type { Config } from "../../config/schema.ts";
import type { FileVersion } from "../../protocol/change.ts";
import { isRepoPath } from "../../protocol/path.ts";
import { redact } from "../../protocol/redact.ts";
import { emptyFolder, removePath, statWithin, writeFiles } from "../files.ts";
import { addToTree } from "../git/attributes.ts";
import { checkOut, type CheckoutOptions } from "../git/checkout.ts";
import { SUBMODULE, type ListedEntry } from "../git/output.ts";
import type { MissingPart } from "../git/source.ts";
import { findProgram, type Environment } from "../host.ts";
import { decodeReport } from "../results/report-files.ts";
import { succeeded, type CommandRun, type StepRun, type Traces } from "../results/run.ts";
import { Sandbox, type Access } from "./bubblewrap.ts";
import { buildCachesOf, copyBuildCache, keepBuildCache } from "./build-caches.ts";
import { cachesFor } from "./caches.ts";
import { ResultCollector } from "./collect.ts";
import { LINK_DOWNLOADS, UNLINK_DOWNLOADS } from "./downloads.ts";
import { commandEnvironment, secretsOf, toolchainStamp } from "./environment.ts";
import { makePipe, newBoxFolders, removeBoxFolders, type BoxFolders } from "./folders.ts";
import { installHooks, withHooks, type KeepGoing } from "./hooks.ts";
import { findInstall, installOrCopy } from "./installs.ts";
import { listLeftFolder, readLeftFiles, readReport, replaceLeftFile } from "./left-files.ts";
import { servePorts } from "./ports.ts";
import { Output } from "./process/output.ts";
import { supervise } from "./process/supervise.ts";
import { findRegistries, type Registries } from "./registries.ts";
import { Snapshot } from "./snapshot.ts";

/** A git dir of its own keeps git from reading any settings that a command has written. */
const LIST_FILES = `git init --quiet --bare "$1"
git --git-dir="$1" --work-tree=. -c core.excludesFile= ls-files -z --others --exclude-standard 2>/dev/null`;

export interface BoxOptions extends CheckoutOptions {
  config: Pick<Config, "limits" | "sandbox">;
  /** Masked in all output, as are the secrets of the environment. */
  secrets?: readonly string[];
  /** Gets all that commands print, redacted, in whole lines. */
  onOutput?: ((text: string) => void) | undefined;
}

/** A shell script and all that it is given. Nothing but `script` is ever read as code. */
export interface Step extends Partial<Pick<Config["sandbox"], "network" | "ports" | "env">> {
  script: string;
  variables?: Environment;
  /** `$0`, `$1` and so on. */
  parameters?: readonly string[];
  /** Texts that it gets as files outside the tree. Each key is the variable that holds the path. */
  inputs?: Readonly<Record<string, string>>;
  /** A time limit of its own. The config's limits hold as well. */
  seconds?: number | undefined;
}

export interface Launch {
  argv: string[];
  cwd: string;
  env: Environment;
}

/** A sandbox that holds one tree, with a home of its own. Nothing in it outlasts it but what setup downloads and unpacks. */
export class Box {
  /** What a CI job's checkout would have, and this one lacks. */
  missing: readonly MissingPart[] = [];
  /** The step of setup that failed, if one did. */
  failedSetup: (CommandRun & { command: string }) | null = null;
  readonly #treeish: string;
  readonly #options: BoxOptions;
  readonly #folders: BoxFolders;
  readonly #files: readonly ListedEntry[];
  readonly #paths: readonly string[];
  readonly #registries: Registries;
  readonly #secrets: readonly string[];
  #sandbox: Sandbox | null = null;
  /** The files that setup has left, and git does not ignore. */
  #installed: readonly string[] = [];
  /** The folder of the download caches that setup is linked to. */
  #downloads = "";
  #closePorts = (): void => {};
  /** The tracked files as they were checked out, and as setup left them. */
  #snapshots: Record<"checkedOut" | "setUp", Snapshot>;

  private constructor(treeish: string, entries: readonly ListedEntry[], options: BoxOptions) {
    this.#treeish = treeish;
    this.#options = options;
    this.#files = entries.filter(({ mode }) => mode !== SUBMODULE);
    this.#paths = this.#files.map(({ path }) => path);
    this.#registries = findRegistries(options.env);
    this.#secrets = [...(options.secrets ?? []), ...secretsOf(options.env, options.config.sandbox.env)];
    this.#folders = newBoxFolders();
    const empty = new Snapshot(this.#folders.tree, []);
    this.#snapshots = { checkedOut: empty, setUp: empty };
  }

  /** Checks a commit or tree out, and runs the steps of `setup` until one fails. They have the network. */
  static async open(treeish: string, setup: readonly string[], options: BoxOptions): Promise<Box> {
    const entries = await options.repo.listFiles(treeish);
    // Where an install cannot be done in two parts, a new box runs it as it is written. So its failures are real.
    for (let maySplit = true; ; maySplit = false) {
      const box = new Box(treeish, entries, options);
      let isSetUp = false;
      try {
        await box.#fill();
        isSetUp = await box.#setUp(setup, maySplit);
        if (isSetUp) return box;
      } finally {
        if (!isSetUp) await box.close();
      }
    }
  }

  /** Opens a box for as long as `use` takes. The caller goes on while its files are removed. */
  static async during<T>(
    treeish: string,
    setup: readonly string[],
    options: BoxOptions,
    use: (box: Box) => Promise<T>,
  ): Promise<T> {
    const box = await Box.open(treeish, setup, options);
    return use(box).finally(() => void box.close().catch(() => {}));
  }

  /** Runs a step from the top of the tree. What it leaves running ends with it. */
  run(step: string | Step): Promise<CommandRun> {
    if (typeof step === "string") return this.run({ script: step });
    return this.#execute(this.launch(step), step.seconds);
  }

  /** Like {@link run}, with the result of each test that the step runs. */
  async observe(command: string, keepGoing?: KeepGoing, seconds?: number): Promise<StepRun> {
    const paths = this.#paths;
    const plain = { script: command, env: this.#environment(this.#options.config.sandbox) };
    const { script, env } = withHooks(plain, this.#folders, { paths, keepGoing });
    const launch = this.launch({ script, variables: env });
    const results = new ResultCollector(this.#folders, paths, (text) => this.#clean(text));
    const run = await this.#execute(launch, seconds, (block) => results.readOutput(block));
    return { command, ...(await results.finish(run)) };
  }

  /** How to start a step that the caller supervises itself. */
  launch(step: Step, { downloads = false } = {}): Launch {
    const { config, env } = this.#options;
    const { reports, tree } = this.#folders;
    const { script, parameters = [], inputs = {}, variables } = step;
    const settings = { ...config.sandbox, ...step };
    const access: Access = { ...settings, downloads: downloads ? this.#downloads : null };
    emptyFolder(reports);
    writeFiles(reports, inputs);
    // As in a workflow's `run`, the first line that fails ends a script.
    const flags = script.includes("\n") ? "-ec" : "-c";
    const argv = [findProgram("bash", env) ?? "/bin/sh", flags, script, ...parameters];
    const files = Object.fromEntries(Object.keys(inputs).map((name) => [name, join(reports, name)]));
    return {
      argv: this.#sandbox?.wrap(argv, access) ?? argv,
      cwd: tree,
      env: { ...this.#environment(settings), ...variables, ...files },
    };
  }

  /** What setup did to the tracked files, and what has been done to them since. */
  traces(): { bySetup: Traces; bySteps: Traces } {
    const { checkedOut, setUp } = this.#snapshots;
    return { bySetup: setUp.since(checkedOut), bySteps: this.#snapshot(setUp).since(setUp) };
  }

  /** The tracked files that steps have altered, and the new ones that git does not ignore. */
  async changedPaths(): Promise<string[]> {
    const known = new Set([...this.#paths, ...this.#installed]);
    const added = (await this.#listFiles()).filter((path) => !known.has(path));
    return [...this.traces().bySteps.altered, ...added].filter(isRepoPath);
  }

  /** The box's tree with what steps have changed, or with their changes to `paths` alone. */
  async changes(paths?: readonly string[]): Promise<string> {
    const [tracked, altered] = [new Set(this.#paths), new Set(this.traces().bySteps.altered)];
    const changed = [...new Set(paths ?? (await this.changedPaths()))].filter(
      (path) => altered.has(path) || !tracked.has(path),
    );
    const files = readLeftFiles(this.#folders.tree, changed);
    return addToTree(this.#options.repo, this.#treeish, files, changed);
  }

  /** A file or a link, as commands have left it. */
  readFile(path: string): FileVersion | null {
    return readLeftFiles(this.#folders.tree, [path])[0] ?? null;
  }

  /** The names in a folder of the tree, with a slash after those of folders. Null if it is no folder. */
  listFolder(path: string): string[] | null {
    return listLeftFolder(this.#folders.tree, path);
  }

  writeFile(file: FileVersion): void {
    replaceLeftFile(this.#folders.tree, file);
  }

  removeFile(path: string): void {
    if (statWithin(this.#folders.tree, path)) removePath(join(this.#folders.tree, path));
  }

  /** A plain file of the tree as text, in which the tree's own path is made relative. */
  readText(path: string): string | null {
    const bytes = readReport(this.#folders.tree, path);
    return bytes && this.#withPlainPaths(decodeReport(bytes));
  }

  /** Lets later boxes start from what this one has compiled, if it is the base's. Only its own commands may have run. */
  async shareBuildCaches(): Promise<void> {
    for (const path of buildCachesOf(this.#paths)) {
      const { builds, isBase } = await cachesFor(this.#treeish, this.#options);
      if (isBase) await keepBuildCache(path, this.#folders.home, builds);
    }
  }

  async close(): Promise<void> {
    this.#closePorts();
    this.#closePorts = () => {};
    await removeBoxFolders(this.#folders);
  }

  async #fill(): Promise<void> {
    const { config, env, repo } = this.#options;
    const folders = this.#folders;
    const program = config.sandbox.enabled ? Sandbox.findProgram(env) : null;
    const { objectDirs, missing } = await checkOut(this.#treeish, folders.tree, this.#options);
    this.missing = missing;
    writeFiles(folders.home, this.#registries.files);
    installHooks(folders, env);
    for (const path of buildCachesOf(this.#paths)) {
      const { builds, isBase } = await cachesFor(this.#treeish, this.#options);
      if (!isBase) await copyBuildCache(path, folders.home, builds);
    }
    await makePipe(folders);
    if (program === null) return;
    const readable = this.#registries.paths;
    this.#sandbox = new Sandbox(program, { env, checkout: repo.root, folders, objectDirs, readable });
    await this.#sandbox.probe();
    this.#closePorts = await servePorts(folders.ports, config.sandbox.ports);
  }

  /** False if the box must be given up. */
  async #setUp(steps: readonly string[], maySplit: boolean): Promise<boolean> {
    const checkedOut = this.#snapshot();
    this.#snapshots = { checkedOut, setUp: checkedOut };
    if (steps.length === 0) return true;
    const { repo, env, config } = this.#options;
    const caches = await cachesFor(this.#treeish, this.#options);
    this.#downloads = caches.downloads;
    await this.#runOnDownloads(LINK_DOWNLOADS);

    const install = maySplit ? await findInstall(steps, repo, this.#treeish, checkedOut) : null;
    if (install) {
      const isInstalled = await installOrCopy(install, {
        folders: this.#folders,
        shelves: caches.installs,
        machine: [this.#registries, toolchainStamp(env, config.sandbox.env)],
        run: (step) => this.#runSetup(step),
      });
      if (!isInstalled && !this.failedSetup?.limit) return false;
    }
    for (const step of install?.rest ?? steps) if (!this.failedSetup) await this.#runSetup(step);
    await this.#runOnDownloads(UNLINK_DOWNLOADS);
    this.#snapshots.setUp = this.#snapshot(checkedOut);
    this.#installed = await this.#listFiles();
    return true;
  }

  async #runSetup(command: string): Promise<boolean> {
    const run = await this.#execute(this.launch({ script: command, network: true }, { downloads: true }));
    if (!succeeded(run)) this.failedSetup = { ...run, command };
    return succeeded(run);
  }

  /** Git runs inside the box too, since it reads ignore files that a step may have written. */
  async #listFiles(): Promise<string[]> {
    const parameters = ["git", join(this.#folders.reports, "git")];
    const launch = this.launch({ script: LIST_FILES, parameters, network: false, ports: [], env: [] });
    let listing = "";
    const { exitCode } = await this.#supervise(launch, (text) => (listing += text));
    if (exitCode !== 0) throw new Error(`git ended with ${exitCode} when it listed the box's files`);
    return listing.split("\0").filter(isRepoPath);
  }

  /** If it fails, setup only downloads again, or the tests say what they lack. */
  async #runOnDownloads(script: string): Promise<void> {
    const step = { script, parameters: ["downloads", this.#downloads], ports: [] };
    await this.#supervise(this.launch(step, { downloads: true }), () => {});
  }

  #snapshot(earlier?: Snapshot): Snapshot {
    return new Snapshot(this.#folders.tree, this.#files, earlier);
  }

  #environment({ network, env: passed }: Config["sandbox"]): Environment {
    const { variables, proxies } = this.#registries;
    return {
      ...variables,
      ...(network && proxies),
      ...commandEnvironment(this.#options.env, passed, this.#folders),
    };
  }

  async #execute(launch: Launch, seconds?: number, onLines?: (block: string) => void): Promise<CommandRun> {
    const { onOutput } = this.#options;
    const output = new Output({ clean: (text) => this.#clean(text), onLines, onOutput });
    const ending = await this.#supervise(launch, (text) => output.write(text), seconds);
    return { ...ending, output: output.end() };
  }

  #supervise(launch: Launch, onData: (text: string) => void, seconds = Infinity) {
    const { config, signal } = this.#options;
    const limits = { ...config.limits, command_seconds: Math.min(seconds, config.limits.command_seconds) };
    return supervise({ ...launch, pipe: this.#folders.pipe, limits, signal, onData });
  }

  #clean(text: string): string {
    return redact(this.#withPlainPaths(text), this.#secrets);
  }

  /** Each box lies elsewhere, and the output of two must be comparable. */
  #withPlainPaths(text: string): string {
    const { tree, home, root } = this.#folders;
    if (!text.includes(root)) return text;
    const relative = text.replaceAll(`file://${tree}/`, "").replaceAll(`${tree}/`, "").replaceAll(tree, ".");
    return relative.replaceAll(home, "~").replaceAll(`${root}/`, "/");
  }
}
