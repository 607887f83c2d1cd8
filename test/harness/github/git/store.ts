import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { deflateSync, inflateSync } from "node:zlib";

export interface GitObject {
  type: string;
  bytes: Buffer;
}

/** An environment in which git ignores the settings of whoever runs the harness. */
export const GIT_ENV = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };

// Nothing may ever be packed: this class reads only loose objects and refs.
const CONFIG = `[core]
\trepositoryformatversion = 0
\tbare = true
[gc]
\tauto = 0
[receive]
\tunpackLimit = 1000000
[uploadpack]
\tallowAnySHA1InWant = true
`;

/** The rules of `git check-ref-format`. */
export function isRefName(name: string): boolean {
  if (/[\p{Cc} ~^:?*[\\]|\.\.|@\{|\.$/u.test(name)) return false;
  return name.split("/").every((part) => part !== "" && !part.startsWith(".") && !part.endsWith(".lock"));
}

/** A real bare repository, read and written without starting a process. */
export class GitStore {
  readonly dir: string;
  readonly #objects = new Map<string, GitObject>();

  constructor(dir: string, defaultBranch: string) {
    this.dir = dir;
    this.#writeFile("config", CONFIG);
    this.#writeFile("HEAD", `ref: refs/heads/${defaultBranch}\n`);
    for (const folder of ["objects", "refs"]) mkdirSync(join(dir, folder));
  }

  write(type: "blob" | "tree" | "commit", bytes: Buffer): string {
    const stored = Buffer.concat([Buffer.from(`${type} ${bytes.length}\0`), bytes]);
    const id = createHash("sha1").update(stored).digest("hex");
    if (!this.#objects.has(id)) {
      this.#writeFile(objectPath(id), deflateSync(stored, { level: 1 }));
      this.#objects.set(id, { type, bytes });
    }
    return id;
  }

  read(id: string): GitObject | undefined {
    const cached = this.#objects.get(id);
    if (cached || !/^[0-9a-f]{40}$/.test(id) || !existsSync(join(this.dir, objectPath(id)))) return cached;
    const stored = inflateSync(readFileSync(join(this.dir, objectPath(id))));
    const type = stored.toString("latin1", 0, stored.indexOf(" "));
    const object = { type, bytes: stored.subarray(stored.indexOf(0) + 1) };
    this.#objects.set(id, object);
    return object;
  }

  /** The id that a full name such as `refs/heads/main` points at. */
  ref(name: string): string | undefined {
    const path = join(this.dir, name);
    if (!name.startsWith("refs/") || !isRefName(name) || !existsSync(path)) return undefined;
    return statSync(path).isFile() ? readFileSync(path, "latin1").trim() : undefined;
  }

  refs(): Record<string, string> {
    const names = readdirSync(join(this.dir, "refs"), { recursive: true, encoding: "utf8" });
    return Object.fromEntries(
      names.sort().flatMap((name) => {
        const id = this.ref(`refs/${name}`);
        return id ? [[`refs/${name}`, id]] : [];
      }),
    );
  }

  setRef(name: string, id: string | null): void {
    if (!name.startsWith("refs/") || !isRefName(name)) throw new Error(`${name} is not a ref's name.`);
    if (id) this.#writeFile(name, `${id}\n`);
    else rmSync(join(this.dir, name));
  }

  /** Runs real git in this repository, for the rare job that is not worth doing by hand. */
  run(...args: string[]): string {
    const options = { cwd: this.dir, env: GIT_ENV, maxBuffer: 1 << 28, stdio: "pipe" } as const;
    return execFileSync("git", args, options).toString();
  }

  /** Atomic, because a job's `git fetch` may be reading. */
  #writeFile(path: string, content: string | Buffer): void {
    const draft = join(this.dir, "draft");
    mkdirSync(dirname(join(this.dir, path)), { recursive: true });
    writeFileSync(draft, content);
    renameSync(draft, join(this.dir, path));
  }
}

function objectPath(id: string): string {
  return `objects/${id.slice(0, 2)}/${id.slice(2)}`;
}
