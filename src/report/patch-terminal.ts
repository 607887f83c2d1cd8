import type { FileChange } from "../protocol/change.ts";
import { columns, styled, type Screen, type Style } from "./terminal.ts";

const LINE_STYLES: [RegExp, Style][] = [
  [/^(diff |--- |\+\+\+ )/, "bold"],
  [/^(@@|index )/, "dim"],
  [/^\+/, "green"],
  [/^-/, "red"],
];

/** Control characters are spelt out, not dropped: a reviewer has to see that they are there. */
export function diffScreen(screen: Screen, diff: string): string {
  const spelt = diff
    .replace(/\r$/gm, "")
    .replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, (hidden) => {
      return `<U+${hidden.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}>`;
    });
  const styleOf = (line: string) => LINE_STYLES.find(([start]) => start.test(line))?.[1];
  return spelt.replace(/[^\n]+/g, (line) => styled(screen, styleOf(line), line));
}

export function changeRow({ before, after }: FileChange) {
  if (!before) return { action: "create", path: after.path, from: null } as const;
  if (!after) return { action: "delete", path: before.path, from: null } as const;
  return before.path === after.path
    ? ({ action: "modify", path: after.path, from: null } as const)
    : ({ action: "rename", path: after.path, from: before.path } as const);
}

export function changesScreen(screen: Screen, changes: readonly FileChange[]): string {
  const rows = changes
    .map(changeRow)
    .map(({ action, path, from }) => ["", action, from ? `${from} → ${path}` : path]);
  return columns(screen, rows);
}
