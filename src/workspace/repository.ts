import { isUtf8 } from "node:buffer";
import { realpath, rm } from "node:fs/promises";
import { resolve } from "node:path";
import { FileMode, type FileChange, type FileVersion } from "../protocol/change.ts";
import { GitId } from "../protocol/hash.ts";
import { messageOf, OrchError } from "../protocol/problem.ts";
import { runGit, type GitOptions } from "./git.ts";
import { makeScratchGitDir } from "./scratch-git-dir.ts";

export interface TreeEntry {
  path: string;
  mode: FileMode;
  id: string;
  /** In bytes; 0 for a submodule. */
  size: number;
}

type EntryRef = Omit<TreeEntry, "size">;

const SUBMODULE = "160000";
const ABSENT = "000000";
const MOST_LISTINGS_KEPT = 4;
const COMPARE = ["diff-tree", "-r", "--find-renames", "--ignore-submodules=none"];

/**
 * A user's repository, as trees and blobs. The checkout, its index, refs and objects are only read: new
 * objects go to a scratch git dir, where none of the repository's hooks, filters or diff drivers apply.
 */
export class Repository {
  /** The top of the user's checkout. */
  readonly root: string;
  /** The scratch git dir. It is bare and has no refs, so name objects by id. */
  readonly gitDir: string;
  /** Every object folder that it reads, its own first. */
  readonly objectDirs: string[];
  readonly objectFormat: string;
  /** What git says of an id never changes, and asking again would cost a process. */
  readonly #peeled = new Map<string, string>();
  readonly #listings = new Map<string, TreeEntry[]>();

  private constructor(root: string, gitDir: string, objectDirs: string[], objectFormat: string) {
    this.root = root;
    this.gitDir = gitDir;
    this.objectDirs = objectDirs;
    this.objectFormat = objectFormat;
  }

  static async open(dir: string): Promise<Repository> {
    const { root, commonDir, objectFormat } = await locate(dir);
    const { gitDir, objectDirs } = await makeScratchGitDir(commonDir, objectFormat);
    return new Repository(root, gitDir, objectDirs, objectFormat);
  }

  resolveCommit(ref: string): Promise<string> {
    return this.#peel(ref, "commit");
  }

  treeOf(treeish: string): Promise<string> {
    return this.#peel(treeish, "tree");
  }

  async listFiles(treeish: string): Promise<TreeEntry[]> {
    const tree = await this.treeOf(treeish);
    const listing =
      this.#listings.get(tree) ?? readListing(await this.#git(["ls-tree", "-r", "-l", "-z", tree]));
    if (this.#listings.size < MOST_LISTINGS_KEPT) this.#listings.set(tree, listing);
    return [...listing];
  }

  /** Null if there is no such file. A link is not followed. */
  async readFile(treeish: string, path: string): Promise<FileVersion | null> {
    if (path.split("/").some((part) => /^\.{0,2}$|\0/.test(part))) return null;
    const tree = await this.treeOf(treeish);
    const listing =
      this.#listings.get(tree) ?? readListing(await this.#git(["ls-tree", "-l", "-z", tree, "--", path]));
    const entry = listing.find((found) => found.path === path);
    return entry ? (await this.#load([entry]))(entry) : null;
  }

  /** The files behind `entries`, in the same order, read by one process. */
  async readEntries(entries: readonly EntryRef[]): Promise<FileVersion[]> {
    return entries.map(await this.#load(entries));
  }

  async readBlobs(ids: readonly string[]): Promise<Map<string, Buffer>> {
    const blobs = new Map<string, Buffer>();
    if (ids.length === 0) return blobs;
    const output = await this.#git(["cat-file", "--batch"], { input: `${[...new Set(ids)].join("\n")}\n` });
    for (let at = 0; at < output.length;) {
      const start = output.indexOf("\n", at) + 1;
      const [id = "", type, size] = output.toString("latin1", at, start - 1).split(" ");
      if (type !== "blob") throw missingObject(id);
      const end = start + Number(size);
      blobs.set(id, output.subarray(start, end));
      at = end + 1;
    }
    return blobs;
  }

  /** The id of the tree that `from` becomes after the removals, and then the writes. */
  async writeTree(
    from: string,
    writes: readonly FileVersion[],
    removals: readonly string[],
  ): Promise<string> {
    const script = [
      "commit refs/heads/scratch\ncommitter Orch <> 0 +0000\ndata 0\n",
      `M 040000 ${await this.treeOf(from)} ""\n`,
      ...removals.map((path) => `D ${quote(path)}\n`),
      ...writes.flatMap(({ path, mode, bytes }) =>
        mode === SUBMODULE
          ? [`M ${mode} ${GitId.parse(bytes.toString())} ${quote(path)}\n`]
          : [`M ${mode} inline ${quote(path)}\ndata ${bytes.length}\n`, bytes, "\n"],
      ),
      // Only the tree is wanted. With the branch reset no ref is written, so calls can overlap.
      'ls ""\n\nreset refs/heads/scratch\n',
    ];
    const input = Buffer.concat(script.map((part) => (typeof part === "string" ? Buffer.from(part) : part)));
    const answer = await this.#git(["fast-import", "--quiet"], { input });
    const tree = GitId.parse(answer.toString().split(/\s/)[2]);
    this.#peeled.set(`${tree}^{tree}`, tree);
    return tree;
  }

  async changes(base: string, tree: string): Promise<FileChange[]> {
    const pairs = readRawDiff(await this.#git([...COMPARE, "-z", ...(await this.#idsOf(base, tree))]));
    const version = await this.#load(pairs.flat().filter((entry) => entry.mode !== null));
    return pairs.flatMap(([old, fresh]): FileChange[] => {
      const before = old.mode && version(old);
      const after = fresh.mode && version(fresh);
      if (before) return [after ? { before, after } : { before, after: null }];
      return after ? [{ before: null, after }] : [];
    });
  }

  /** A diff that `git apply` takes. A file that is not UTF-8 comes as a binary patch, to survive as a string. */
  async diff(base: string, tree: string): Promise<string> {
    const args = [
      ...COMPARE,
      "--binary",
      "--no-ext-diff",
      "--no-textconv",
      ...(await this.#idsOf(base, tree)),
    ];
    const asText = await this.#git(args);
    if (isUtf8(asText)) return asText.toString();
    const asBinary = splitByFile(await this.#git(args, { config: ["diff.default.binary=true"] }));
    return splitByFile(asText)
      .map((section, index) => (isUtf8(section) ? section : asBinary[index]))
      .join("");
  }

  async close(): Promise<void> {
    await rm(this.gitDir, { recursive: true, force: true });
  }

  #git(args: string[], options?: GitOptions): Promise<Buffer> {
    return runGit(this.gitDir, ["--git-dir=.", "--literal-pathspecs", ...args], options);
  }

  async #peel(name: string, type: "commit" | "tree"): Promise<string> {
    const query = `${name}^{${type}}`;
    const known = this.#peeled.get(query);
    if (known) return known;
    const args = ["rev-parse", "--verify", "--end-of-options", query];
    try {
      // Only the user's git dir knows the refs, and only the scratch one knows the new trees.
      const id = (await (isId(name) ? this.#git(args) : runGit(this.root, args))).toString().trim();
      this.#peeled.set(`${id}^{${type}}`, id);
      if (isId(name)) this.#peeled.set(query, id);
      return id;
    } catch (cause) {
      throw new OrchError(
        "unknown_revision",
        `The repository at ${this.root} has no ${type} named ${name}.`,
        name === "HEAD" ? "Make a first commit." : "Check the name, and fetch it if the clone is shallow.",
        { cause },
      );
    }
  }

  async #idOf(treeish: string): Promise<string> {
    return isId(treeish) ? treeish : await this.treeOf(treeish);
  }

  #idsOf(...treeishes: string[]): Promise<string[]> {
    return Promise.all(treeishes.map((treeish) => this.#idOf(treeish)));
  }

  /** Reads the blobs of `entries` at once, and gives the way to look each up. */
  async #load(entries: readonly EntryRef[]): Promise<(entry: EntryRef) => FileVersion> {
    const blobs = await this.readBlobs(entries.filter(({ mode }) => mode !== SUBMODULE).map(({ id }) => id));
    return ({ path, mode, id }) => {
      const bytes = mode === SUBMODULE ? Buffer.from(id) : blobs.get(id);
      if (!bytes) throw missingObject(id);
      return { path, mode, bytes };
    };
  }
}

async function locate(dir: string): Promise<{ root: string; commonDir: string; objectFormat: string }> {
  try {
    const start = await realpath(dir);
    const answer = await runGit(start, [
      "rev-parse",
      "--show-toplevel",
      "--git-common-dir",
      "--show-object-format",
    ]);
    const [root = "", commonDir = "", objectFormat = ""] = answer.toString().split("\n");
    return { root, commonDir: resolve(start, commonDir), objectFormat };
  } catch (cause) {
    if (cause instanceof OrchError) throw cause;
    throw new OrchError(
      "not_a_repository",
      `${dir} is not in a git checkout that Orch can read (${messageOf(cause).split("\n")[0]}).`,
      "Run Orch inside a clone of the repository.",
      { cause },
    );
  }
}

function isId(name: string): boolean {
  return GitId.safeParse(name).success;
}

function missingObject(id: string): OrchError {
  return new OrchError(
    "missing_object",
    `The clone lacks the contents of a file (object ${id}).`,
    "If it is a partial clone, check the commit out once, or clone again without --filter.",
  );
}

function quote(path: string): string {
  return `"${path.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

/** The files in the output of `ls-tree -l -z`. */
function readListing(listing: Buffer): TreeEntry[] {
  const records = listing.toString().matchAll(/(\d+) (\w+) (\w+) +(\S+)\t([^\0]+)\0/gy);
  return [...records].flatMap(([, mode, type, id = "", size, path = ""]) =>
    type === "tree" ? [] : [{ path, mode: FileMode.parse(mode), id, size: Number(size) || 0 }],
  );
}

type DiffSide = EntryRef | { mode: null };

/** The old and new side of each record in the output of `diff-tree -z`. */
function readRawDiff(output: Buffer): [DiffSide, DiffSide][] {
  const side = (mode = ABSENT, id = "", path = ""): DiffSide =>
    mode === ABSENT ? { mode: null } : { mode: FileMode.parse(mode), id, path };
  const records = output
    .toString()
    .matchAll(/:(\d+) (\d+) (\w+) (\w+) (?:R\d+\0([^\0]+)|[A-Z])\0([^\0]+)\0/gy);
  return [...records].map(([, oldMode, newMode, oldId, newId, renamedFrom, path]) => [
    side(oldMode, oldId, renamedFrom ?? path),
    side(newMode, newId, path),
  ]);
}

function splitByFile(diff: Buffer): Buffer[] {
  return diff
    .toString("latin1")
    .split(/(?<=\n)(?=diff --git )/)
    .map((section) => Buffer.from(section, "latin1"));
}
