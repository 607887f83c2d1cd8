// Installed packages, kept by all their inputs, so that later boxes get a copy in place of an install.
import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as z from "zod";
import { hashOf } from "../../protocol/hash.ts";
import { readProject } from "../ecosystems/detect.ts";
import { splitSetup, type SplitSetup } from "../ecosystems/installs.ts";
import { readManifest } from "../ecosystems/project.ts";
import { readSettings } from "../ecosystems/settings.ts";
import { removePath } from "../files.ts";
import { SUBMODULE } from "../git/output.ts";
import type { Repository } from "../git/repository.ts";
import { KEPT_FOR_MS } from "./environment.ts";
import type { BoxFolders } from "./folders.ts";
import { Layer, noteFiles, restoreLayer, saveLayer } from "./layer.ts";
import { readReport } from "./left-files.ts";
import type { Snapshot } from "./snapshot.ts";

const MOST_KEPT = 4;
const INDEX = "index.json";

/** Null for an install that has proved to need the whole tree. */
const Kept = z.object({ layer: Layer, finish: z.array(z.string()) }).nullable();
type Kept = z.infer<typeof Kept>;

interface TreeInstall extends SplitSetup {
  /** What its inputs hold in one tree. */
  contents: unknown;
}

interface Place {
  /** No command of the project has run there yet. */
  folders: BoxFolders;
  /** The folders to take from. The box adds only to the last. */
  shelves: readonly string[];
  /** What an install depends on outside the tree. */
  machine: unknown;
  /** Runs a step, and tells whether it succeeded. */
  run: (step: string) => Promise<boolean>;
}

/** Null if no part of the setup can be copied. */
export async function findInstall(
  steps: readonly string[],
  repo: Repository,
  treeish: string,
  checkedOut: Snapshot,
): Promise<TreeInstall | null> {
  const split = splitSetup(steps, await readProject(repo, treeish));
  const files = split && checkedOut.contentsOf(split.inputs);
  // A submodule may hold a workspace.
  const submodules = (await repo.listFiles(treeish)).filter(({ mode }) => mode === SUBMODULE);
  return split && files && { ...split, contents: [files, submodules] };
}

/** Leaves the box as the first steps of its setup would. If it gives false, the box is of no further use. */
export async function installOrCopy(setup: TreeInstall, place: Place): Promise<boolean> {
  const { folders, shelves, machine, run } = place;
  // A layer can move only between paths of the same length.
  const key = hashOf([setup.unpack, setup.contents, machine, Buffer.byteLength(folders.root)]);
  const runAll = async (steps: readonly string[]) => {
    for (const step of steps) if (!(await run(step))) return false;
    return true;
  };
  const entries = shelves.map((shelf) => join(shelf, key));
  for (const entry of entries) {
    const kept = readKept(entry);
    if (kept === undefined) continue;
    return kept !== null && (await restoreLayer(kept.layer, entry, folders.root)) && runAll(kept.finish);
  }

  const before = noteFiles(folders.root);
  if (!(await runAll(setup.unpack))) return false;
  const finish = setup.finish((path) => readReport(folders.tree, path)?.toString());
  await keep(entries.at(-1) ?? "", async (draft) => {
    const layer = finish && (await saveLayer(folders.root, before, setup.inputs, draft));
    return finish && layer && { layer, finish };
  });
  return finish !== null && runAll(finish);
}

function readKept(entry: string): Kept | undefined {
  const index = readManifest(readSettings(join(entry, INDEX)), JSON.parse, z.object({ kept: Kept }));
  return index && ageOf(entry) < KEPT_FOR_MS ? index.kept : undefined;
}

async function keep(entry: string, save: (draft: string) => Promise<Kept>): Promise<void> {
  const shelf = dirname(entry);
  const draft = join(shelf, randomUUID());
  try {
    mkdirSync(draft, { recursive: true });
    const newestFirst = readdirSync(shelf)
      .map((name) => join(shelf, name))
      .sort((a, b) => ageOf(a) - ageOf(b));
    for (const [rank, old] of newestFirst.entries())
      if (rank >= MOST_KEPT || ageOf(old) >= KEPT_FOR_MS) discard(old);
    writeFileSync(join(draft, INDEX), JSON.stringify({ kept: await save(draft) }));
    renameSync(draft, entry);
  } catch {
    // Another box was first, or the disk is full. The next box can install for itself.
    removePath(draft);
  }
}

/** It goes at one stroke, so that another run's copy of it is either whole or fails. */
function discard(entry: string): void {
  const gone = join(dirname(entry), randomUUID());
  renameSync(entry, gone);
  removePath(gone);
}

function ageOf(path: string): number {
  return Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
}
