import { posix } from "node:path";
import { account, type Role } from "../accounts.ts";
import { found } from "../api-error.ts";
import { commitsBetween, mergeBase } from "../git/commits.ts";
import { changedFiles } from "../git/diff.ts";
import { readTree, TREE_MODE, type TreeEntry } from "../git/trees.ts";
import type { Repo } from "../repo.ts";
import type { ApiRequest, Routes } from "../route.ts";
import { commitView, rawOr, wrappedBase64 } from "./git-objects.ts";

const MAX_INLINE_BYTES = 1024 * 1024;
const MAX_DIRECTORY_ENTRIES = 1000;
const MAX_COMPARED = { commits: 250, files: 300 };
const CONTENT_TYPES: Record<string, string> = {
  [TREE_MODE]: "dir",
  "120000": "symlink",
  "160000": "submodule",
};
const LEGACY_PERMISSIONS: Partial<Record<Role, string>> = { triage: "read", maintain: "write" };

export function repoCommit(repo: Repo, id: string) {
  const { sha, html_url, parents, ...commit } = commitView(repo, id);
  return { sha, html_url, parents, commit };
}

function contentView(repo: Repo, { path, mode, sha }: TreeEntry) {
  const size = mode === TREE_MODE ? 0 : (repo.git.read(sha)?.bytes.length ?? 0);
  return { type: CONTENT_TYPES[mode] ?? "file", name: posix.basename(path), path, sha, size };
}

function getContent(request: ApiRequest) {
  const { repo, params, query } = request;
  const commit = found(repo.resolve(query.ref), `No commit found for the ref ${query.ref}`);
  let entry = found(repo.entry(params.path!, commit));
  if (entry.mode === TREE_MODE) {
    const children = readTree(repo.git, entry.sha).slice(0, MAX_DIRECTORY_ENTRIES);
    return children.map((child) => contentView(repo, { ...child, path: posix.join(entry.path, child.path) }));
  }
  if (entry.mode === "120000") {
    const target = repo.git.read(entry.sha)!.bytes.toString();
    const linked = repo.entry(posix.join(posix.dirname(entry.path), target), commit);
    if (!linked?.mode.startsWith("100")) return { ...contentView(repo, entry), target };
    entry = linked;
  }
  if (entry.mode === "160000") return contentView(repo, entry);
  const { bytes } = repo.git.read(entry.sha)!;
  return rawOr(request, bytes, () => ({
    ...contentView(repo, entry),
    ...(bytes.length > MAX_INLINE_BYTES
      ? { encoding: "none", content: "" }
      : { encoding: "base64", content: wrappedBase64(bytes) }),
  }));
}

function compare({ repo, params }: ApiRequest) {
  const base = found(repo.resolve(params.base));
  const head = found(repo.resolve(params.head));
  const common = found(mergeBase(repo.git, base, head), `No common ancestor between ${base} and ${head}.`);
  const ahead = commitsBetween(repo.git, base, head);
  const behind = commitsBetween(repo.git, head, base);
  const statuses = behind.length > 0 ? ["behind", "diverged"] : ["identical", "ahead"];
  return {
    status: statuses[ahead.length > 0 ? 1 : 0],
    ahead_by: ahead.length,
    behind_by: behind.length,
    total_commits: ahead.length,
    base_commit: repoCommit(repo, base),
    merge_base_commit: repoCommit(repo, common),
    commits: ahead.slice(-MAX_COMPARED.commits).map((id) => repoCommit(repo, id)),
    files: common === head ? [] : changedFiles(repo.git, common, head).slice(0, MAX_COMPARED.files),
  };
}

export const repos: Routes = {
  "repos/get": { needs: "metadata:read", handle: ({ repo }: ApiRequest) => repo.view() },
  "repos/get-branch": {
    needs: "contents:read",
    handle({ repo, params }: ApiRequest) {
      const sha = found(repo.branch(params.branch), "Branch not found");
      const protection = repo.setup.protection[params.branch!];
      return {
        name: params.branch,
        commit: repoCommit(repo, sha),
        protected: Boolean(protection ?? repo.setup.rules[params.branch!]),
        protection: { enabled: Boolean(protection), ...protection },
      };
    },
  },
  "repos/get-content": { needs: "contents:read", handle: getContent },
  "repos/compare-commits": { needs: "contents:read", handle: compare },
  "repos/get-collaborator-permission-level": {
    needs: "metadata:read",
    handle({ repo, params: { username = "" } }: ApiRequest) {
      if (username.endsWith("[bot]"))
        return { permission: "none", role_name: "", user: account(username, "Bot") };
      const { role } = found(repo.people.get(username), `${username} is not a user`);
      const role_name = role === "none" && !repo.private ? "read" : role;
      return { permission: LEGACY_PERMISSIONS[role_name] ?? role_name, role_name, user: account(username) };
    },
  },
};
