import { ApiError, found } from "../api-error.ts";
import { readCommit, writeCommit, type Identity } from "../git/commits.ts";
import {
  editTree,
  entryAt,
  readTree,
  typeOfMode,
  walkTree,
  type TreeEdit,
  type TreeEntry,
} from "../git/trees.ts";
import type { Repo } from "../repo.ts";
import { created, Reply, type ApiRequest, type Routes } from "../route.ts";
import { guardWorkflows } from "./git-refs.ts";

const MAX_BLOB_BYTES = 40 * 1024 * 1024;
const MAX_TREE_ENTRIES = 100_000;

interface NewEntry {
  path?: string;
  mode?: string;
  type?: string;
  sha?: string | null;
  content?: string;
}

interface NewCommit {
  message: string;
  tree: string;
  parents?: string[];
  author?: Identity;
  committer?: Identity;
  signature?: string;
}

export function wrappedBase64(bytes: Buffer): string {
  return bytes.toString("base64").replace(/.{1,60}/g, "$&\n");
}

/** The bytes themselves if the request accepts the raw media type. */
export function rawOr({ headers }: ApiRequest, bytes: Buffer, json: () => object) {
  if (!/\.raw\b/.test(headers.accept ?? "")) return json();
  return new Reply(200, bytes, { "content-type": "application/vnd.github.raw; charset=utf-8" });
}

export function commitView(repo: Repo, sha: string) {
  const { tree, parents, message, ...people } = readCommit(repo.git, sha);
  const verified = repo.verified.has(sha);
  return {
    sha,
    html_url: `${repo.htmlUrl}/commit/${sha}`,
    ...people,
    message: message.trimEnd(),
    tree: { sha: tree },
    parents: parents.map((parent) => ({ sha: parent })),
    verification: { verified, reason: verified ? "valid" : "unsigned" },
  };
}

function treeView({ git }: Repo, sha: string, entries: TreeEntry[]) {
  const tree = entries.slice(0, MAX_TREE_ENTRIES).map((entry) => {
    const type = typeOfMode(entry.mode);
    return { ...entry, type, size: type === "blob" ? git.read(entry.sha)!.bytes.length : undefined };
  });
  return { sha, tree, truncated: entries.length > tree.length };
}

function treeOf(repo: Repo, name: string): string | undefined {
  if (repo.git.read(name)?.type === "tree") return name;
  const [ref, path = ""] = name.split(/:(.*)/);
  const entry = repo.entry(path, ref);
  return entry && typeOfMode(entry.mode) === "tree" ? entry.sha : undefined;
}

function writeBlob({ git }: Repo, bytes: Buffer): string {
  if (bytes.length > MAX_BLOB_BYTES) throw new ApiError(422, "Sorry, your input was too large to process.");
  return git.write("blob", bytes);
}

function editOf(
  repo: Repo,
  base: string | undefined,
  { path = "", mode, type, sha, content }: NewEntry,
): TreeEdit {
  const refuse = (message: string) => new ApiError(422, message);
  if (path.split("/").some((part) => /^(\.{0,2}|\.git)$/i.test(part)))
    throw refuse("tree.path contains a malformed path component");
  if (!mode) throw refuse("Must supply a valid tree.mode");
  if (type && type !== typeOfMode(mode)) throw refuse("tree.type does not match tree.mode");
  if ((sha === undefined) === (content === undefined)) {
    throw refuse(
      "Must supply either tree.sha or tree.content. Request will be rejected if both are present.",
    );
  }
  if (sha === undefined) return { path, mode, sha: writeBlob(repo, Buffer.from(content!)) };
  if (sha === null && !(base && entryAt(repo.git, base, path))) throw refuse("GitRPC::BadObjectState");
  if (sha !== null && mode !== "160000" && repo.git.read(sha)?.type !== typeOfMode(mode)) {
    throw refuse(`tree.sha ${sha} is not a valid ${typeOfMode(mode)}`);
  }
  return { path, mode, sha };
}

function createTree({ repo, grant, body }: ApiRequest<{ tree: NewEntry[]; base_tree?: string }>) {
  const base = body.base_tree === undefined ? undefined : treeOf(repo, body.base_tree);
  if (body.base_tree !== undefined && !base) throw new ApiError(422, "base_tree is not a valid tree oid");
  if (body.tree.length === 0) throw new ApiError(422, "Invalid tree info");
  const sha = editTree(
    repo.git,
    base,
    body.tree.map((entry) => editOf(repo, base, entry)),
  );
  guardWorkflows(repo, grant, base, sha);
  return created(treeView(repo, sha, readTree(repo.git, sha)));
}

function createCommit({ repo, actor, body }: ApiRequest<NewCommit>) {
  const { tree, parents = [], message } = body;
  if (repo.git.read(tree)?.type !== "tree") throw new ApiError(422, "Tree SHA does not exist");
  if (parents.some((parent) => repo.git.read(parent)?.type !== "commit")) {
    throw new ApiError(422, "Parent SHA does not exist or is not a commit object");
  }
  const author = { ...repo.identityOf(actor.user), ...body.author };
  const signed = !body.author && !body.committer && !body.signature;
  const committer = {
    ...author,
    ...(signed ? { name: "GitHub", email: "noreply@github.com" } : body.committer),
  };
  const sha = writeCommit(repo.git, { tree, parents, author, committer, message });
  if (signed) repo.verified.add(sha);
  return created(commitView(repo, sha));
}

export const gitObjects: Routes = {
  "git/create-blob": {
    needs: "contents:write",
    handle({
      repo,
      body: { content, encoding = "utf-8" },
    }: ApiRequest<{ content: string; encoding?: string }>) {
      if (encoding !== "utf-8" && encoding !== "base64")
        throw new ApiError(422, "encoding must be utf-8 or base64");
      return created({ sha: writeBlob(repo, Buffer.from(content, encoding)) });
    },
  },
  "git/get-blob": {
    needs: "contents:read",
    handle(request: ApiRequest) {
      const sha = request.params.file_sha!;
      const object = request.repo.git.read(sha);
      const { bytes } = found(object?.type === "blob" ? object : undefined);
      return rawOr(request, bytes, () => ({
        sha,
        size: bytes.length,
        encoding: "base64",
        content: wrappedBase64(bytes),
      }));
    },
  },
  "git/create-tree": { needs: "contents:write", handle: createTree },
  "git/get-tree": {
    needs: "contents:read",
    handle({ repo, params, query }: ApiRequest) {
      const tree = found(treeOf(repo, params.tree_sha!));
      // Any value makes it recursive, even "false".
      return treeView(
        repo,
        tree,
        query.recursive === undefined ? readTree(repo.git, tree) : walkTree(repo.git, tree),
      );
    },
  },
  "git/create-commit": { needs: "contents:write", handle: createCommit },
  "git/get-commit": {
    needs: "contents:read",
    handle({ repo, params: { commit_sha = "" } }: ApiRequest) {
      return commitView(repo, found(repo.git.read(commit_sha)?.type === "commit" ? commit_sha : undefined));
    },
  },
};
