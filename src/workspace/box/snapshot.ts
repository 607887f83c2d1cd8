import { createHash } from "node:crypto";
import { closeSync, lstatSync, openSync, readlinkSync, readSync, type Stats } from "node:fs";
import { dirname } from "node:path";
import { isFolder } from "../files.ts";
import type { ListedEntry } from "../git/output.ts";
import type { Traces } from "../results/run.ts";

const CHUNK_BYTES = 256 * 1024;

interface FileState {
  /** Changes with every write, since no command can set the change time back. */
  stamp: string;
  /** Of the contents and the mode. */
  hash: string;
}

/**
 * How a box's tracked files stood at one moment. Commands may have done anything to them, so git is not
 * asked, and a folder is entered only once it is known not to be a link.
 */
export class Snapshot {
  readonly #states = new Map<ListedEntry, FileState | null>();

  /** With `earlier`, only the files that were written since then are read. */
  constructor(dir: string, files: readonly ListedEntry[], earlier?: Snapshot) {
    // Names stay bytes, as they need not be UTF-8.
    const at = (rawPath: string) => Buffer.concat([Buffer.from(`${dir}/`), Buffer.from(rawPath, "latin1")]);
    const plainFolders = new Map([[".", isFolder(dir)]]);
    const isPlain = (folder: string): boolean => {
      const answer = plainFolders.get(folder) ?? (isPlain(dirname(folder)) && isFolder(at(folder)));
      plainFolders.set(folder, answer);
      return answer;
    };
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (const entry of files) {
      const file = at(entry.rawPath);
      const stats = isPlain(dirname(entry.rawPath)) && lstatSync(file, { throwIfNoEntry: false });
      const stamp = stats ? [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join() : "";
      const known = earlier && earlier.#states.get(entry);
      const hash = known?.stamp === stamp ? known.hash : stats && hashFile(file, stats, buffer);
      this.#states.set(entry, hash ? { stamp, hash } : null);
    }
  }

  /** What these files held. Null if one is a link, since what it leads to may be anything. */
  contentsOf(paths: readonly string[]): [path: string, hash: string][] | null {
    const wanted = new Set(paths);
    const found = [...this.#states].filter(([{ path }]) => wanted.has(path));
    if (found.some(([, state]) => state?.hash.startsWith("link "))) return null;
    return found.map(([{ path }, state]) => [path, state?.hash ?? ""]);
  }

  since(earlier: Snapshot): Traces {
    const traces: Traces = { altered: [], rewritten: [] };
    for (const [entry, now] of this.#states) {
      const then = earlier.#states.get(entry);
      if (now?.hash !== then?.hash) traces.altered.push(entry.path);
      else if (now?.stamp !== then?.stamp) traces.rewritten.push(entry.path);
    }
    return traces;
  }
}

/** Null for anything but a link or a file that can be read. */
function hashFile(file: Buffer, stats: Stats, buffer: Buffer): string | null {
  if (stats.isSymbolicLink()) return `link ${readlinkSync(file, "hex")}`;
  if (!stats.isFile() || (stats.mode & 0o400) === 0) return null;
  const hash = createHash("sha256");
  const descriptor = openSync(file, "r");
  try {
    for (let size; (size = readSync(descriptor, buffer)) > 0;) hash.update(buffer.subarray(0, size));
  } finally {
    closeSync(descriptor);
  }
  return `${stats.mode & 0o100} ${hash.digest("hex")}`;
}
