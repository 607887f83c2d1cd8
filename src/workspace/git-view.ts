import { existsSync } from "node:fs";
import { copyFile, mkdir, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { runGit } from "./git.ts";
import type { Repository } from "./repository.ts";

/**
 * The `.git` that commands see: history, tags and an index, but none of the user's settings, remotes or
 * hooks. It lies outside the work tree, and the sandbox mounts it read-only.
 */
export class GitView {
  readonly #repo: Repository;
  readonly #dir: string;
  /** What a bare tree is committed on top of. */
  #parent: string | null = null;

  private constructor(repo: Repository, dir: string) {
    this.#repo = repo;
    this.#dir = dir;
  }

  static async create(repo: Repository, dir: string): Promise<GitView> {
    const [about, tags] = await Promise.all([
      runGit(repo.root, ["rev-parse", "--show-object-format", "--git-path", "shallow"]),
      runGit(repo.root, ["for-each-ref", "--format=%(objectname) %(refname)", "refs/tags"]),
    ]);
    const [format = "", shallow = ""] = about.toString().split("\n");
    await mkdir(join(dir, "objects/info"), { recursive: true });
    await mkdir(join(dir, "refs"));
    await Promise.all([
      writeFile(join(dir, "HEAD"), "ref: refs/heads/main\n"),
      writeFile(join(dir, "config"), configFor(format)),
      writeFile(join(dir, "packed-refs"), tags),
      writeFile(join(dir, "objects/info/alternates"), `${repo.objectDirs.join("\n")}\n`),
    ]);
    if (existsSync(resolve(repo.root, shallow))) {
      await copyFile(resolve(repo.root, shallow), join(dir, "shallow"));
    }
    return new GitView(repo, dir);
  }

  /** Makes HEAD and the index hold `treeish`. */
  async switchTo(treeish: string, tree: string): Promise<void> {
    const [head] = await Promise.all([this.#commitOf(treeish, tree), this.#git(["read-tree", tree])]);
    await writeFile(join(this.#dir, "HEAD"), `${head}\n`);
  }

  async #commitOf(treeish: string, tree: string): Promise<string> {
    if (treeish !== tree) return (this.#parent = await this.#repo.resolveCommit(treeish));
    this.#parent ??= await this.#repo.resolveCommit("HEAD");
    const author = `Orch <> ${Math.floor(Date.now() / 1000)} +0000`;
    const commit = `tree ${tree}\nparent ${this.#parent}\nauthor ${author}\ncommitter ${author}\n\nPatch\n`;
    return await this.#git(["hash-object", "-t", "commit", "-w", "--stdin"], commit);
  }

  async #git(args: string[], input?: string): Promise<string> {
    const config = ["core.fsmonitor=false", "core.hooksPath=/dev/null"];
    const output = await runGit(this.#dir, ["--git-dir=.", "--bare", ...args], { config, input });
    return output.toString().trim();
  }
}

function configFor(objectFormat: string): string {
  if (objectFormat === "sha1") return "[core]\nrepositoryformatversion = 0\n";
  return `[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = ${objectFormat}\n`;
}
