import { mkdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { runGit } from "./git.ts";
import { removePath } from "./remove.ts";
import type { Repository } from "./repository.ts";
import { writeFiles, type Scratch } from "./scratch.ts";

/**
 * The `.git` that commands see: history, tags and an index, but none of the user's settings, remotes or
 * hooks. It is a throwaway copy. Orch's own git calls use the original, which commands cannot write.
 */
export class GitView {
  readonly #repo: Repository;
  readonly #scratch: Scratch;
  readonly #files: Record<string, string | Buffer>;
  /** What a bare tree is committed on top of. */
  #parent: string | null = null;

  private constructor(repo: Repository, scratch: Scratch, files: Record<string, string | Buffer>) {
    this.#repo = repo;
    this.#scratch = scratch;
    this.#files = files;
  }

  static async create(repo: Repository, scratch: Scratch): Promise<GitView> {
    const [tags, shallow] = await Promise.all([
      runGit(repo.root, ["for-each-ref", "--format=%(objectname) %(refname)", "refs/tags"]),
      readFile(join(repo.gitDir, "shallow")).catch(() => null),
    ]);
    const files = {
      HEAD: "ref: refs/heads/main\n",
      config: configFor(repo.objectFormat),
      "packed-refs": tags,
      ...(shallow && { shallow }),
    };
    writeGitDir(scratch.git, files, repo.objectDirs);
    const view = new GitView(repo, scratch, files);
    view.restore();
    return view;
  }

  /** Makes HEAD and the index hold `treeish`, from the next {@link restore} on. */
  async switchTo(treeish: string, tree: string): Promise<void> {
    const [head] = await Promise.all([this.#commitOf(treeish, tree), this.#git(["read-tree", tree])]);
    this.#files["HEAD"] = `${head}\n`;
    this.#files["index"] = await readFile(join(this.#scratch.git, "index"));
  }

  /** Replaces whatever a command made of the copy. */
  restore(): void {
    const copy = join(this.#scratch.tree, ".git");
    removePath(copy);
    writeGitDir(copy, this.#files, [join(this.#scratch.git, "objects"), ...this.#repo.objectDirs]);
  }

  async #commitOf(treeish: string, tree: string): Promise<string> {
    if (treeish !== tree) return (this.#parent = await this.#repo.resolveCommit(treeish));
    this.#parent ??= await this.#repo.resolveCommit("HEAD");
    const author = `Orch <> ${Math.floor(Date.now() / 1000)} +0000`;
    const commit = `tree ${tree}\nparent ${this.#parent}\nauthor ${author}\ncommitter ${author}\n\nPatch\n`;
    return await this.#git(["hash-object", "-t", "commit", "-w", "--stdin"], commit);
  }

  async #git(args: string[], input?: string): Promise<string> {
    const config = ["core.fsmonitor=false", "core.hooksPath=/dev/null", "core.splitIndex=false"];
    const output = await runGit(this.#scratch.git, ["--git-dir=.", "--bare", ...args], { config, input });
    return output.toString().trim();
  }
}

function writeGitDir(dir: string, files: Record<string, string | Buffer>, objectDirs: string[]): void {
  writeFiles(dir, { ...files, "objects/info/alternates": `${objectDirs.join("\n")}\n` });
  for (const folder of ["refs", "hooks"]) mkdirSync(join(dir, folder));
}

function configFor(objectFormat: string): string {
  if (objectFormat === "sha1") return "[core]\nrepositoryformatversion = 0\n";
  return `[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = ${objectFormat}\n`;
}
