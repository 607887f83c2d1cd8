import type { CommandName, Source, Steps } from "../../protocol/commands.ts";
import type { Environment } from "../host.ts";
import type { OutputReader, Reading } from "../results/reading.ts";
import type { Project } from "./project.ts";
import type { Word } from "./shell.ts";

/** All that Orch knows of one language's tools. Paths in a home folder are relative to it. */
export interface Ecosystem {
  /** Matches the names of the files that make a folder a project of this ecosystem. Their text is read. */
  manifests: RegExp;
  /** Further files whose text `detect` needs, out of all the tree's paths. */
  filesToRead?(paths: readonly string[]): string[];
  /** The project's commands, or null if it is not of this ecosystem. `others` are those found before it. */
  detect(project: Project, others: readonly Steps[]): Steps | null;
  /** Where a detected command comes from, if the manifest's name does not say enough. */
  sourceOf?(name: CommandName, project: Project): Pick<Source, "file" | "line">;
  lockFiles?: readonly LockFile[];
  packages?: Packages;
  formatters?: readonly Formatter[];
  runners?: readonly Runner[];
  /** The scripts of the project that a command runs, such as `npm test`. Null for any other command. */
  scriptsBehind?(words: readonly Word[], folder: string, project: Project): Script[] | null;
  ci?: CiHabits;
  /** Commands that only read the source and judge it. */
  linters?: RegExp;
  /** Commands that make one check, and start no further ones if it fails. */
  singleChecks?: RegExp;

  /** What boxes share. A cache that is `neededByTests` is copied into the box once setup has ended. */
  downloadCaches?: readonly { path: string; neededByTests?: boolean }[];
  installer?: Installer;
  /** The folder of a compiler's cache, if the tree needs one. Its keys must cover all that an entry is made of. */
  buildCache?(paths: readonly string[]): string | null;
  /** The machine's settings for where packages come from. */
  registry?: { variables: RegExp; files(env: Environment): Record<string, string> };
  toolchain?: Toolchain;

  /** What makes the test runners report each test. `hooks` is the folder that holds this ecosystem's hooks. */
  observe?(box: { hooks: string; env: Environment; paths: readonly string[] }): Environment;
  /** Changes a step that would otherwise throw that environment away. */
  rewrite?(step: string): string;
  /** Files that the hooks need in a new home folder. */
  homeFiles?(box: { hooks: string; env: Environment }): Record<string, string>;
  /** For results that only the command's output holds. Null if the tree has no such runner. */
  outputReader?(paths: readonly string[]): OutputReader | null;
  /** For reports that name no file: the file of each suite, by the name that they give it. */
  filesOfSuites?(paths: readonly string[]): ReadonlyMap<string, string>;
  /** For hooks that write a log, and not events. The names of their files start with `prefix`. */
  logReader?: { prefix: string; read(lines: Iterable<string>, reading: Reading): void };
}

/** Knows the commands whose result can be copied from one box to another. */
export interface Installer {
  /** Whether a command only installs into the home folder, and reads nothing of the tree but a pinned version. */
  installsTool(command: string): boolean;
  /** Null unless the command installs dependencies, and can unpack them without the project's source. */
  split?(words: readonly Word[], folder: string, project: Project): Install | null;
}

export interface Install {
  /** The command that only unpacks. */
  unpack: string;
  /** All the paths of the tree that it reads. */
  inputs: readonly string[];
  /** The commands that do what it left out, by the files in its folder. Null if none would be faithful. */
  finish?(read: ReadFile): string[] | null;
}

export type ReadFile = (path: string) => string | undefined;

/** How workflows use its tools. Each pattern but the last is held against one command. */
export interface CiHabits {
  programs: RegExp;
  /** Commands that install the project's dependencies. A job with none gets the detected setup. */
  installs: RegExp;
  /** Commands that only set the toolchain up, which a box takes from the machine or from `tools`. */
  provisions?: RegExp;
  /** The actions that set its toolchain up. */
  actions: RegExp;
  /** The steps that give a box the tools which these commands expect of the runner, or of its actions. */
  tools?(
    commands: readonly string[],
    inputsOf: (action: RegExp) => Record<string, string> | undefined,
    project: Project,
  ): string[];
  /** For a test command that downloads as it goes: the command that only downloads. */
  downloads?(command: string): string | null;
}

export interface Toolchain {
  /** The variables of Orch's environment that commands get too. */
  inherited?: RegExp;
  variables?(env: Environment, home: string): Environment;
  /** Links of the box's home, to parts of the machine that its own installs stand beside. */
  homeLinks?(env: Environment): Record<string, string>;
  /** Folders of the box's home that lead `PATH`, because setup installs programs there. */
  programFolders?: readonly string[];
  /** Variables that name an installation, which must be visible although it is not on `PATH`. */
  rootVariables?: readonly string[];
  /** Programs that may be links from a system folder into an installation elsewhere. */
  programs?: readonly string[];
  /** An installation that holds the file which a key names needs these parts too, besides `bin` and `lib`. */
  installations?: Readonly<Record<string, readonly string[]>>;
  /** The name of the folders that hold installed packages. */
  packageFolder?: string;
  /** The file that marks a folder as an environment of installed packages. */
  environmentMark?: string;
  /** What it needs of /etc. A name at the top may end in `*`. */
  etc?: readonly string[];
  /** Settings in the system's folders that may hold a login. */
  hidden?: readonly string[];
  /** Further paths of the machine that must be visible. */
  paths?(env: Environment): string[];
}

export interface LockFile {
  name: string;
  /** Matches the names of the manifests that it locks, in its folder or below. */
  manifests: RegExp;
  /** The package manager's own check, to be run in the lock file's folder. `text` is the start of the file. */
  check(text: string): string;
  /** What brings it in line with its manifests, with install scripts off. `project` is the lock file's folder. */
  refresh(project: Project): string;
  /** The file that `refresh` writes, if it is another. */
  writes?: string;
}

export interface Packages {
  /** Matches the names of the manifests that the package manager can add to. */
  manifests: RegExp;
  /** Matches a package of the registry, with or without a version, and never an address, a path or a flag. */
  mention: RegExp;
  /** What adds the quoted `mentions` to the manifest in `folder`, when run there. Null if no tool does that. */
  add(
    request: { mentions: string; forDevelopment: boolean },
    folder: string,
    project: Project,
  ): string | null;
}

export interface Formatter {
  /** Matches a command that calls it. */
  call: RegExp;
  /** The paths that it can be given. */
  files: RegExp;
  /** Its step, if the project is plainly formatted with it. */
  detect(project: Project): string | null;
}

export interface Runner {
  /** Matches a command up to the runner's own arguments, with whatever may start the runner. */
  call: RegExp;
  /** It installs packages as it runs, so it cannot run offline. */
  needsDownloads?: boolean;
  /** How to run some files alone, if it can. */
  selection?: Selection;
}

export interface Selection {
  /** The paths that it can be given. */
  files: RegExp;
  /** Its flags that take no value. A word after any other flag stays, which at worst runs more tests. */
  switches?: RegExp;
  /** Whether an operand of the whole command takes in a path, if not as a file, folder or glob does. */
  covers?(operand: string, path: string, call: RunnerCall): boolean;
  /** The words that run only `call.paths`, if not all the parts of `call` in their order. Null if none do. */
  words?(call: RunnerCall): string[] | null;
}

/** A runner's command, taken apart. All but `paths` is quoted for the shell. */
export interface RunnerCall {
  start: string[];
  options: string[];
  operands: string[];
  /** The files to run, from the folder that it runs in. */
  paths: string[];
  /** That folder. */
  project: Project;
}

export interface Script {
  name: string;
  text: string;
  folder: string;
  /** The commands that give a shell in that folder what the script would have. Null if none can. */
  context: string[] | null;
}
