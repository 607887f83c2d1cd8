import type { GitStore } from "./store.ts";

export const TREE_MODE = "040000";

export interface TreeEntry {
  path: string;
  mode: string;
  sha: string;
}

/** A null `sha` deletes the path. */
export type TreeEdit = Omit<TreeEntry, "sha"> & { sha: string | null };

/** Files by path. Null deletes one. */
export type Files = Record<
  string,
  string | Buffer | { link: string } | { executable: string } | { submodule: string } | null
>;

export function typeOfMode(mode: string): "tree" | "commit" | "blob" {
  if (mode === TREE_MODE) return "tree";
  return mode === "160000" ? "commit" : "blob";
}

export function readTree(git: GitStore, id: string): TreeEntry[] {
  const { bytes } = git.read(id)!;
  const entries = [];
  for (let at = 0; at < bytes.length;) {
    const space = bytes.indexOf(" ", at);
    const end = bytes.indexOf(0, space);
    entries.push({
      mode: bytes.toString("latin1", at, space).padStart(6, "0"),
      path: bytes.toString("utf8", space + 1, end),
      sha: bytes.toString("hex", end + 1, end + 21),
    });
    at = end + 21;
  }
  return entries;
}

/** Every entry at every depth, folders included. */
export function walkTree(git: GitStore, id: string, prefix = ""): TreeEntry[] {
  return readTree(git, id).flatMap((entry) => {
    const path = prefix + entry.path;
    return [{ ...entry, path }, ...(entry.mode === TREE_MODE ? walkTree(git, entry.sha, `${path}/`) : [])];
  });
}

export function entryAt(git: GitStore, tree: string, path: string): TreeEntry | undefined {
  let entry: TreeEntry | undefined = { path, mode: TREE_MODE, sha: tree };
  for (const name of path.split("/").filter(Boolean)) {
    if (entry?.mode !== TREE_MODE) return undefined;
    entry = readTree(git, entry.sha).find((child) => child.path === name);
  }
  return entry && { ...entry, path };
}

export function editTree(git: GitStore, base: string | undefined, edits: readonly TreeEdit[]): string {
  const entries = new Map((base ? readTree(git, base) : []).map((entry) => [entry.path, entry]));
  const nested = new Map<string, TreeEdit[]>();
  for (const { path, mode, sha } of edits) {
    const [name = "", ...rest] = path.split("/");
    if (rest.length > 0) {
      if (!nested.has(name)) nested.set(name, []);
      nested.get(name)!.push({ path: rest.join("/"), mode, sha });
    } else if (sha) entries.set(name, { path, mode, sha });
    else entries.delete(name);
  }
  for (const [name, inner] of nested) {
    const folder = entries.get(name)?.mode === TREE_MODE ? entries.get(name) : undefined;
    const sha = editTree(git, folder?.sha, inner);
    if (git.read(sha)!.bytes.length > 0) entries.set(name, { path: name, mode: TREE_MODE, sha });
    else if (folder) entries.delete(name);
  }
  return writeTree(git, [...entries.values()]);
}

export function writeFiles(git: GitStore, base: string | undefined, files: Files): string {
  const blob = (content: string | Buffer) => git.write("blob", Buffer.from(content));
  const edits = Object.entries(files).map(([path, file]) => {
    if (file === null) return { path, mode: "100644", sha: null };
    if (typeof file === "string" || Buffer.isBuffer(file)) return { path, mode: "100644", sha: blob(file) };
    if ("link" in file) return { path, mode: "120000", sha: blob(file.link) };
    if ("executable" in file) return { path, mode: "100755", sha: blob(file.executable) };
    return { path, mode: "160000", sha: file.submodule };
  });
  return editTree(git, base, edits);
}

function writeTree(git: GitStore, entries: TreeEntry[]): string {
  // Git sorts by bytes, and a folder as if its name ended in a slash.
  const parts = entries
    .map((entry) => ({ ...entry, key: Buffer.from(entry.path + (entry.mode === TREE_MODE ? "/" : "")) }))
    .sort((a, b) => Buffer.compare(a.key, b.key))
    .flatMap(({ mode, path, sha }) => [Buffer.from(`${Number(mode)} ${path}\0`), Buffer.from(sha, "hex")]);
  return git.write("tree", Buffer.concat(parts));
}
