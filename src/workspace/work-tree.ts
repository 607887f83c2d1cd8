import { createHash } from "node:crypto";
import fs from "node:fs";
import { dirname, join } from "node:path";
import type { FileVersion } from "../protocol/change.ts";
import { OrchError } from "../protocol/problem.ts";
import { batchesOf } from "./batches.ts";
import { removePath } from "./remove.ts";
import type { Repository, TreeEntry } from "./repository.ts";

const EXECUTABLE = "100755";
const LINK = "120000";
const SUBMODULE = "160000";

interface InstalledFolder {
  /** Null for a folder that also holds tracked files, and so is always read. */
  stamp: string | null;
  files: Set<string>;
  folders: string[];
}

/**
 * The files that commands work on. Commands may have done anything to them, so git never runs here, and
 * a folder is entered only once it is known not to be a link. The calls are synchronous because they are
 * many and small.
 */
export class WorkTree {
  readonly dir: string;
  readonly #repo: Repository;
  #tracked = new Map<string, TreeEntry>();
  #trackedFolders = new Set<string>();
  /** How each path stood when it was last written, and the modification time that it was given. */
  readonly #written = new Map<string, { stamp: string | null; time: number }>();
  readonly #installed = new Map<string, InstalledFolder>();

  constructor(repo: Repository, dir: string) {
    this.#repo = repo;
    this.dir = dir;
  }

  get paths(): string[] {
    return [...this.#tracked.keys()];
  }

  /** Leaves the files of `tree`, byte for byte, and what setup installed. */
  async switchTo(tree: string): Promise<void> {
    const entries = await this.#repo.listFiles(tree);
    entries.forEach(refuseUnsafePath);
    const previous = this.#tracked;
    const files = entries.filter(({ mode }) => mode !== SUBMODULE);
    this.#tracked = new Map(files.map((entry) => [entry.path, entry]));
    this.#trackedFolders = foldersOf(entries);
    this.dropLeftovers();

    for (const folder of this.#trackedFolders) {
      const dir = join(this.dir, folder);
      if (isFolder(dir)) continue;
      removePath(dir);
      fs.mkdirSync(dir);
    }
    const outdated = files.filter(({ path, id, mode }) => {
      const old = previous.get(path);
      return old?.id !== id || old.mode !== mode || !this.#isAsWritten(path);
    });
    for (const batch of batchesOf(outdated)) {
      for (const file of await this.#repo.readEntries(batch)) this.#write(file);
    }
  }

  /** Removes all that is neither tracked nor installed. */
  dropLeftovers(folder = ""): void {
    const dir = join(this.dir, folder);
    const installed = this.#installed.get(folder);
    if (installed?.stamp && installed.stamp === stampOf(dir)) {
      for (const inner of installed.folders) this.dropLeftovers(inner);
      return;
    }
    for (const entry of readFolder(dir)) {
      const path = join(folder, entry.name.toString());
      if (path === ".git") continue;
      if (entry.isDirectory() && (this.#trackedFolders.has(path) || this.#installed.has(path))) {
        this.dropLeftovers(path);
      } else if (entry.isDirectory() || !(this.#tracked.has(path) || installed?.files.has(path))) {
        removePath(Buffer.concat([Buffer.from(`${dir}/`), entry.name]));
      }
    }
  }

  /** From now on, all the untracked files that are here count as installed. */
  keepInstalled(): void {
    this.#installed.clear();
    const record = (folder: string): boolean => {
      const dir = join(this.dir, folder);
      const found: InstalledFolder = { stamp: null, files: new Set(), folders: [] };
      for (const entry of readFolder(dir)) {
        const path = join(folder, entry.name.toString());
        if (path === ".git" || this.#tracked.has(path)) continue;
        if (!entry.isDirectory()) found.files.add(path);
        else if (record(path)) found.folders.push(path);
      }
      const isTracked = folder === "" || this.#trackedFolders.has(folder);
      if (isTracked && found.files.size + found.folders.length === 0) return false;
      this.#installed.set(folder, { ...found, stamp: isTracked ? null : stampOf(dir) });
      return true;
    };
    record("");
  }

  /** The tracked files whose contents or mode are no longer the tree's. */
  alteredFiles(): string[] {
    const intact = new Set(isFolder(this.dir) ? ["."] : []);
    for (const folder of this.#trackedFolders) {
      if (intact.has(dirname(folder)) && isFolder(join(this.dir, folder))) intact.add(folder);
    }
    const isAltered = (entry: TreeEntry): boolean =>
      !intact.has(dirname(entry.path)) ||
      !(this.#isAsWritten(entry.path) || matches(join(this.dir, entry.path), entry));
    return [...this.#tracked.values()].filter(isAltered).map(({ path }) => path);
  }

  #isAsWritten(path: string): boolean {
    return this.#written.get(path)?.stamp === stampOf(join(this.dir, path));
  }

  #write({ path, mode, bytes }: FileVersion): void {
    const file = join(this.dir, path);
    removePath(file);
    this.#installed.get(dirname(path).replace(/^\.$/, ""))?.files.delete(path);
    if (mode === LINK) fs.symlinkSync(bytes, file);
    else fs.writeFileSync(file, bytes, { flag: "wx", mode: mode === EXECUTABLE ? 0o755 : 0o644 });

    // Python's bytecode, among other caches, tells versions of a file apart by size and whole seconds.
    const earliest = Math.floor(this.#written.get(path)?.time ?? 0) + 1;
    let time = fs.lstatSync(file).mtimeMs / 1000;
    if (time < earliest) {
      time = earliest;
      fs.lutimesSync(file, time, time);
    }
    this.#written.set(path, { stamp: stampOf(file), time });
  }
}

function refuseUnsafePath({ path }: TreeEntry): void {
  if (!path.split("/").some((part) => /^(\.{0,2}|\.git)$/i.test(part))) return;
  throw new OrchError(
    "unsafe_path",
    `The tree holds ${path}, which lies outside a checkout or inside .git.`,
    "Remove that file from the commit.",
  );
}

/** Every folder of a tree, parents first. A submodule is an empty folder. */
function foldersOf(entries: readonly TreeEntry[]): Set<string> {
  const folders = new Set<string>();
  const add = (folder: string): void => {
    if (folder === "." || folders.has(folder)) return;
    add(dirname(folder));
    folders.add(folder);
  };
  for (const { path, mode } of entries) add(mode === SUBMODULE ? path : dirname(path));
  return folders;
}

function readFolder(dir: string) {
  if ((fs.lstatSync(dir).mode & 0o700) !== 0o700) fs.chmodSync(dir, 0o755);
  return fs.readdirSync(dir, { withFileTypes: true, encoding: "buffer" });
}

/** Whether `path` is a real folder that can be entered. */
function isFolder(path: string): boolean {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  return stats !== undefined && stats.isDirectory() && (stats.mode & 0o100) !== 0;
}

/** Changes with every write to a file or folder: no command can set the change time back. */
function stampOf(path: string): string | null {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : null;
}

function matches(file: string, { mode, size, id }: TreeEntry): boolean {
  const stats = fs.lstatSync(file, { throwIfNoEntry: false });
  if (stats?.size !== size) return false;
  const isExecutable = (stats.mode & 0o100) !== 0;
  const sameKind =
    mode === LINK ? stats.isSymbolicLink() : stats.isFile() && isExecutable === (mode === EXECUTABLE);
  if (!sameKind || (stats.mode & 0o400) === 0) return false;
  const bytes = mode === LINK ? fs.readlinkSync(file, "buffer") : fs.readFileSync(file);
  const hash = createHash(id.length === 40 ? "sha1" : "sha256");
  return hash.update(`blob ${size}\0`).update(bytes).digest("hex") === id;
}
