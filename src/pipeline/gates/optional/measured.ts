import { posix } from "node:path";
import type { CoverageReport } from "../../../workspace/results/coverage.ts";
import { groupBy } from "../groups.ts";

/** For each path of the tree that a report measures, and each line that can run: whether it did. */
export type Measured = Map<string, Map<number, boolean>>;

/** Finds the report's files among the `paths` of the tree. `file` is where the report itself lies. */
export function measuredPaths(report: CoverageReport, file: string, paths: readonly string[]): Measured {
  const byName = groupBy(paths, (path) => posix.basename(path));
  const roots = [...report.roots, ...foldersAbove(file)];
  const measured: Measured = new Map();
  for (const entry of report.files) {
    const name = posix.normalize(entry.name.replaceAll("\\", "/"));
    const path = pathNamed(name, roots, byName.get(posix.basename(name)) ?? []);
    if (path === undefined) continue;
    const lines = measured.get(path) ?? new Map<number, boolean>();
    for (const [line, ran] of entry.lines) lines.set(line, ran || lines.get(line) === true);
    measured.set(path, lines);
  }
  return measured;
}

/** Tools count from a source folder or a package, or put a module's name in front, as Go's do. */
function pathNamed(name: string, roots: readonly string[], namesakes: readonly string[]): string | undefined {
  const rooted = roots.map((root) => posix.join(root, name)).find((path) => namesakes.includes(path));
  if (rooted !== undefined) return rooted;
  // What lies outside the tree, or was installed into it, is not the patch's code.
  if (/^\/|^\.\.\/|(^|\/)(node_modules|site-packages)\//.test(name)) return undefined;
  const [longest] = namesakes.filter((path) => name.endsWith(`/${path}`)).sort((a, b) => b.length - a.length);
  const deeper = namesakes.filter((path) => path.endsWith(`/${name}`));
  return longest ?? (deeper.length === 1 ? deeper[0] : undefined);
}

/** The nearest first, and the top of the tree last. */
function foldersAbove(path: string): string[] {
  const folder = posix.dirname(path);
  return folder === "." ? [folder] : [folder, ...foldersAbove(folder)];
}
