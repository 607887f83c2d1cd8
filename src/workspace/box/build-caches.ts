// A compiler's cache, as the base's tests left it. Each later box gets a copy, and so compiles only what differs.
import { randomUUID } from "node:crypto";
import { mkdirSync, renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ECOSYSTEMS } from "../ecosystems/index.ts";
import { removePath, statWithin } from "../files.ts";
import { copyInto } from "./copy.ts";

/** Those that a tree with these paths fills. */
export function buildCachesOf(paths: readonly string[]): string[] {
  return ECOSYSTEMS.flatMap((it) => it.buildCache?.(paths) ?? []);
}

/** If it fails, later boxes only compile more. */
export async function keepBuildCache(path: string, home: string, shelf: string): Promise<void> {
  if (!statWithin(home, path)?.isDirectory()) return;
  const [draft, name] = [join(shelf, randomUUID()), basename(path)];
  try {
    mkdirSync(draft, { recursive: true });
    await copyInto(draft, [join(home, path)]);
    removePath(join(shelf, name));
    renameSync(join(draft, name), join(shelf, name));
  } catch {
    // Another run was first, or the disk is full.
  } finally {
    removePath(draft);
  }
}

/** Only for a home that no command has had yet. */
export async function copyBuildCache(path: string, home: string, shelf: string): Promise<void> {
  mkdirSync(join(home, dirname(path)), { recursive: true });
  await copyInto(join(home, dirname(path)), [join(shelf, basename(path))]).catch(() => {});
}
