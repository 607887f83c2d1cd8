// What some steps wrote in one box's tree and home, saved so that it can be laid into another box.
import { execFile } from "node:child_process";
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  unlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { promisify } from "node:util";
import * as z from "zod";
import { removePath, statWithin } from "../files.ts";
import { copyInto } from "./copy.ts";

const MOST_LISTED_BYTES = 64 * 1024 * 1024;

/** Its paths start from the root of a box. */
export const Layer = z.object({
  /** The root of the box that it was made in. */
  origin: z.string(),
  /** The outermost of the new paths. */
  added: z.array(z.string()),
  changed: z.array(z.string()),
  /** The files and links that spell out `origin`, as the launchers of pnpm and pip do. */
  naming: z.array(z.string()),
});
export type Layer = z.infer<typeof Layer>;

/** The change time of each file, and null for each folder. */
type Noted = ReadonlyMap<string, number | null>;

/** With `known`, it enters only the folders that were there then. */
export function noteFiles(root: string, known?: Noted): Noted {
  const noted = new Map<string, number | null>();
  const visit = (path: string) => {
    const stats = lstatSync(join(root, path), { throwIfNoEntry: false });
    if (!stats || path === "tree/.git") return;
    noted.set(path, stats.isDirectory() ? null : stats.ctimeMs);
    if (stats.isDirectory() && (!known || known.has(path)))
      for (const name of readdirSync(join(root, path))) visit(`${path}/${name}`);
  };
  for (const top of ["tree", "home"]) visit(top);
  return noted;
}

/** Null if the steps removed a file, or changed one of the tree that is not among their `inputs`. */
export async function saveLayer(
  root: string,
  before: Noted,
  inputs: readonly string[],
  folder: string,
): Promise<Layer | null> {
  const after = noteFiles(root, before);
  const added = [...after.keys()].filter((path) => !before.has(path));
  const changed = [...before.keys()].filter((path) => before.get(path) !== after.get(path));
  const mayChange = (path: string) => path.startsWith("home/") || inputs.includes(relative("tree", path));
  if (!changed.every((path) => mayChange(path) && statWithin(root, path)?.isFile())) return null;
  await copyPaths([...added, ...changed], root, folder);
  return { origin: root, added, changed, naming: await pathsNaming(root, folder) };
}

/** False if something of the box stands in its way, or the saved copy is gone. */
export async function restoreLayer(
  { origin, added, changed, naming }: Layer,
  folder: string,
  root: string,
): Promise<boolean> {
  const fits =
    added.every((path) => statWithin(root, dirname(path))?.isDirectory() && !statWithin(root, path)) &&
    changed.every((path) => statWithin(root, path)?.isFile());
  if (!fits) return false;
  try {
    for (const path of changed) removePath(join(root, path));
    await copyPaths([...added, ...changed], folder, root);
    for (const path of naming) moveRoot(join(root, path), origin, root);
    return true;
  } catch {
    return false;
  }
}

async function copyPaths(paths: readonly string[], from: string, to: string): Promise<void> {
  for (const parent of new Set(paths.map(dirname))) {
    mkdirSync(join(to, parent), { recursive: true });
    await copyInto(
      join(to, parent),
      paths.filter((path) => dirname(path) === parent).map((path) => join(from, path)),
    );
  }
}

async function pathsNaming(root: string, folder: string): Promise<string[]> {
  // grep exits with 1 if it finds nothing. Neither program follows a link.
  const script = 'LC_ALL=C grep -rlF --null -e "$1" . || [ $? = 1 ] && find . -type l -lname "/*" -print0';
  const options = { cwd: folder, maxBuffer: MOST_LISTED_BYTES };
  const { stdout } = await promisify(execFile)("/bin/sh", ["-c", script, "sh", root], options);
  return stdout.split("\0").filter(Boolean);
}

/** The two roots are equally long, so this is safe in a binary file too. */
function moveRoot(file: string, from: string, to: string): void {
  const stats = lstatSync(file);
  if (stats.isSymbolicLink()) {
    const target = readlinkSync(file).replace(from, () => to);
    unlinkSync(file);
    return symlinkSync(target, file);
  }
  const bytes = readFileSync(file);
  for (let at = bytes.indexOf(from); at >= 0; at = bytes.indexOf(from, at + 1)) bytes.write(to, at);
  writeFileSync(file, bytes);
  utimesSync(file, stats.atime, stats.mtime);
}
