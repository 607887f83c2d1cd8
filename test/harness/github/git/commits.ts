import type { GitStore } from "./store.ts";

export interface Identity {
  name: string;
  email: string;
  date: string;
}

export interface Commit {
  tree: string;
  parents: string[];
  author: Identity;
  committer: Identity;
  message: string;
}

export function writeCommit(git: GitStore, commit: Commit): string {
  const signature = ({ name, email, date }: Identity) =>
    `${name} <${email}> ${Math.floor(Date.parse(date) / 1000)} +0000`;
  const headers = [
    `tree ${commit.tree}`,
    ...commit.parents.map((parent) => `parent ${parent}`),
    `author ${signature(commit.author)}`,
    `committer ${signature(commit.committer)}`,
  ];
  return git.write("commit", Buffer.from(`${headers.join("\n")}\n\n${commit.message}`));
}

export function readCommit(git: GitStore, id: string): Commit {
  const text = git.read(id)!.bytes.toString();
  const end = text.indexOf("\n\n");
  const headers = text.slice(0, end).split("\n");
  const values = (key: string) =>
    headers.filter((line) => line.startsWith(`${key} `)).map((line) => line.slice(key.length + 1));
  const identity = (key: string) => {
    const [, name = "", email = "", seconds] = /^(.*) <(.*)> (\d+)/.exec(values(key)[0]!)!;
    return { name, email, date: new Date(Number(seconds) * 1000).toISOString().replace(".000", "") };
  };
  return {
    tree: values("tree")[0]!,
    parents: values("parent"),
    author: identity("author"),
    committer: identity("committer"),
    message: text.slice(end + 2),
  };
}

/** `tip` and its ancestors, nearest first. The walk does not enter the commits of `known`. */
export function* history(git: GitStore, tip: string, known: ReadonlySet<string> = new Set()) {
  const queue = new Set([tip]);
  for (const id of queue) {
    if (known.has(id)) continue;
    yield id;
    for (const parent of readCommit(git, id).parents) queue.add(parent);
  }
}

export function isAncestor(git: GitStore, ancestor: string, tip: string): boolean {
  for (const id of history(git, tip)) if (id === ancestor) return true;
  return false;
}

/** The commits of `base..head`, oldest first. */
export function commitsBetween(git: GitStore, base: string, head: string): string[] {
  return [...history(git, head, new Set(history(git, base)))].reverse();
}

export function mergeBase(git: GitStore, a: string, b: string): string | undefined {
  const ofA = new Set(history(git, a));
  const common = [...history(git, b)].filter((id) => ofA.has(id));
  const superseded = new Set(common.flatMap((id) => readCommit(git, id).parents));
  return common.find((id) => !superseded.has(id));
}

/** The tree that merging would give, or null on a conflict. A true merge needs git 2.38. */
export function mergedTree(git: GitStore, base: string, head: string): string | null {
  if (isAncestor(git, base, head)) return readCommit(git, head).tree;
  try {
    return git.run("merge-tree", "--write-tree", base, head).trim();
  } catch (error) {
    if ((error as { status?: number }).status === 1) return null;
    throw error;
  }
}
