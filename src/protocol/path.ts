import * as z from "zod";

/** Whether `path` is a plain relative path that stays inside a repository and out of `.git`. */
export function isRepoPath(path: string): boolean {
  if (path.length > 1024 || /[\p{Cc}\\]/u.test(path)) return false;
  return path.split("/").every((part) => !/^(\.{0,2}|(\.git|git~1)[. ]*)$/i.test(part));
}

export const RepoPath = z.string().refine(isRepoPath, "expected a relative path inside the repository");
