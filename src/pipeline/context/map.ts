import { posix } from "node:path";

const MAX_CHARACTERS = 24_000;

/**
 * A list of the repository's files. If that is too long, folders from some depth on are only counted, but for
 * those that hold one of the `near` files.
 */
export function repositoryMap(paths: readonly string[], near: readonly string[]): string {
  const deepest = paths.reduce((depth, path) => Math.max(depth, path.split("/").length), 1);
  const open = new Set(near.map((path) => posix.dirname(path)));
  for (let depth = deepest; depth >= 1; depth -= 1) {
    const map = mapToDepth(paths, depth, open);
    if (map.length <= MAX_CHARACTERS) return map;
  }
  return mapToDepth(paths, 1, new Set());
}

function mapToDepth(paths: readonly string[], depth: number, open: ReadonlySet<string>): string {
  const counts = new Map<string, number>();
  for (const path of paths) {
    const parts = path.split("/");
    const listed = parts.length <= depth || open.has(posix.dirname(path));
    const line = listed ? path : `${parts.slice(0, depth).join("/")}/`;
    counts.set(line, (counts.get(line) ?? 0) + 1);
  }
  return [...counts]
    .map(([line, count]) => (line.endsWith("/") ? `${line} (${count} files)` : line))
    .join("\n");
}
