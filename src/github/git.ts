import { isUtf8 } from "node:buffer";
import { FileMode, type FileChange, type FileVersion } from "../protocol/change.ts";
import { OrchError } from "../protocol/problem.ts";
import { unlessMissing } from "./errors.ts";
import type { Remote } from "./remote.ts";

const MAX_FILE_BYTES = 40 * 1024 * 1024;

export interface Commit {
  id: string;
  tree: string;
}

export async function branchHead({ octokit, at }: Remote, branch: string): Promise<Commit | null> {
  const found = await unlessMissing(octokit.repos.getBranch({ ...at, branch }));
  return found && { id: found.data.commit.sha, tree: found.data.commit.commit.tree.sha };
}

export async function readCommit(
  { octokit, at }: Remote,
  id: string,
): Promise<Commit & { parents: string[] }> {
  const { data } = await octokit.git.getCommit({ ...at, commit_sha: id });
  return { id, tree: data.tree.sha, parents: data.parents.map((parent) => parent.sha) };
}

export async function isAncestor({ octokit, at }: Remote, ancestor: string, of: string): Promise<boolean> {
  if (ancestor === of) return true;
  const comparison = await unlessMissing(
    octokit.repos.compareCommitsWithBasehead({ ...at, basehead: `${ancestor}...${of}`, per_page: 1 }),
  );
  return comparison?.data.status === "ahead";
}

export async function mergeBase({ octokit, at }: Remote, one: string, other: string): Promise<string> {
  const basehead = `${one}...${other}`;
  const { data } = await octokit.repos.compareCommitsWithBasehead({ ...at, basehead, per_page: 1 });
  return data.merge_base_commit.sha;
}

export async function branchesUnder({ octokit, at }: Remote, prefix: string) {
  const { data } = await octokit.git.listMatchingRefs({ ...at, ref: `heads/${prefix}` });
  return data.map(({ ref, object }) => ({ name: ref.replace("refs/heads/", ""), commit: object.sha }));
}

async function readBlob({ octokit, at }: Remote, id: string): Promise<Buffer> {
  const { data } = await octokit.git.getBlob({ ...at, file_sha: id });
  return Buffer.from(data.content, "base64");
}

export async function readFile(remote: Remote, commit: string, path: string): Promise<Buffer | null> {
  const found = await unlessMissing(remote.octokit.repos.getContent({ ...remote.at, path, ref: commit }));
  if (!found || Array.isArray(found.data) || found.data.type !== "file") return null;
  const { encoding, content, sha } = found.data;
  // Above 1 MB the reply holds no content.
  return encoding === "base64" ? Buffer.from(content, "base64") : readBlob(remote, sha);
}

interface TreeEntry {
  path: string;
  mode: string;
  sha: string;
  size?: number;
}

/** The entries at `paths` of a tree, folders included. */
export async function findEntries(
  remote: Remote,
  tree: string,
  paths: readonly string[],
): Promise<Map<string, TreeEntry>> {
  const { octokit, at } = remote;
  const whole = await octokit.git.getTree({ ...at, tree_sha: tree, recursive: "1" });
  const { data } = whole.data.truncated ? await octokit.git.getTree({ ...at, tree_sha: tree }) : whole;
  if (data.truncated) {
    throw new OrchError(
      "tree_too_large",
      "A folder of this repository has more files than GitHub's API will list.",
      "Split that folder.",
    );
  }
  const wanted = new Set(paths);
  const found = new Map<string, TreeEntry>(
    data.tree.filter(({ path }) => wanted.has(path)).map((it) => [it.path, it]),
  );
  if (!whole.data.truncated) return found;

  for (const folder of data.tree.filter((entry) => entry.type === "tree")) {
    const prefix = `${folder.path}/`;
    const inside = paths.filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length));
    if (inside.length === 0) continue;
    for (const [path, entry] of await findEntries(remote, folder.sha, inside)) {
      found.set(prefix + path, { ...entry, path: prefix + path });
    }
  }
  return found;
}

export async function readVersion(
  remote: Remote,
  { path, mode, sha, size = 0 }: TreeEntry,
): Promise<FileVersion> {
  if (size > MAX_FILE_BYTES) {
    throw new OrchError("file_too_large", `${path} is too large for Orch to check.`, "Change it by hand.");
  }
  const bytes = mode === "160000" ? Buffer.from(sha) : await readBlob(remote, sha);
  return { path, mode: FileMode.parse(mode), bytes };
}

/** Makes the tree that `changes` turn `baseTree` into. All else, submodules and links included, stays. */
export async function writeTree(
  remote: Remote,
  baseTree: string,
  changes: readonly FileChange[],
): Promise<string> {
  const written = changes.flatMap(({ after }) => after ?? []);
  const removed = changes
    .flatMap(({ before }) => before ?? [])
    .filter(({ path }) => !written.some((file) => file.path === path));
  const tree = [];
  for (const { path, mode } of removed) tree.push({ path, mode, type: typeOf(mode), sha: null });
  for (const file of written) {
    tree.push({
      path: file.path,
      mode: file.mode,
      type: typeOf(file.mode),
      ...(await contentOf(remote, file)),
    });
  }
  const { data } = await remote.octokit.git.createTree({ ...remote.at, base_tree: baseTree, tree });
  return data.sha;
}

function typeOf(mode: FileMode) {
  return mode === "160000" ? ("commit" as const) : ("blob" as const);
}

/** UTF-8 goes inside the tree's request, which saves a write for each file. */
async function contentOf({ octokit, at }: Remote, { mode, bytes }: FileVersion) {
  if (mode === "160000") return { sha: bytes.toString() };
  if (bytes.length > 0 && isUtf8(bytes)) return { content: bytes.toString() };
  const { data } = await octokit.git.createBlob({
    ...at,
    content: bytes.toString("base64"),
    encoding: "base64",
  });
  return { sha: data.sha };
}

/** Names no author or committer: only then does GitHub sign the commit. */
export async function writeCommit(
  remote: Remote,
  commit: { message: string; tree: string; parents: string[] },
  { signOff = false } = {},
): Promise<string> {
  const { data } = await remote.octokit.git.createCommit({ ...remote.at, ...commit });
  if (!signOff) return data.sha;
  // The line must match the author exactly, and GitHub has only now said who that is.
  const { name, email } = data.author;
  return writeCommit(remote, {
    ...commit,
    message: `${commit.message}\n\nSigned-off-by: ${name} <${email}>`,
  });
}

/** The first lines of the latest commits, without those of merges. */
export async function recentSubjects({ octokit, at }: Remote, sha: string): Promise<string[]> {
  const { data } = await octokit.repos.listCommits({ ...at, sha, per_page: 30 });
  return data
    .filter(({ parents }) => parents.length < 2)
    .flatMap(({ commit }) => commit.message.split("\n", 1));
}

/** What a folder holds at a commit or on a branch. It is empty if there is no such folder. */
export async function listFolder({ octokit, at }: Remote, ref: string, path: string) {
  const found = await unlessMissing(octokit.repos.getContent({ ...at, path, ref }));
  return Array.isArray(found?.data) ? found.data : [];
}

/** Creates the branch, or moves it forward. Never forces. */
export async function pushBranch(
  { octokit, at }: Remote,
  branch: string,
  sha: string,
  exists: boolean,
): Promise<void> {
  if (exists) await octokit.git.updateRef({ ...at, ref: `heads/${branch}`, sha, force: false });
  else await octokit.git.createRef({ ...at, ref: `refs/heads/${branch}`, sha });
}
