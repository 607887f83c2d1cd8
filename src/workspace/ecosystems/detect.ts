import { commandsFrom, type CommandName, type Commands } from "../../protocol/commands.ts";
import { readUserText } from "../../protocol/text.ts";
import type { Repository } from "../git/repository.ts";
import { stepsByJobs } from "./ci/commands.ts";
import { importWorkflowReader } from "./ci/import.ts";
import { ACTION_FILE, WORKFLOW_FILE, type Job } from "./ci/job.ts";
import { detectFormat } from "./format.ts";
import { ECOSYSTEMS } from "./index.ts";
import { stepsByManifests } from "./manifests.ts";
import { filesNamed, type Project } from "./project.ts";

/** Only lock files are longer, and they name their format at the top. */
const MOST_BYTES_READ = 1024 * 1024;
const MOST_FILES_READ = 1000;

/**
 * The commands that a tree's workflows call for, or else its manifests. Null where they name none. For a patched
 * tree, give the base as `trusted`: the workflows are read from there.
 */
export async function detectCommands(
  repo: Repository,
  treeish: string,
  trusted = treeish,
): Promise<Commands> {
  const project = await readProject(repo, treeish);
  return commandsFor(project, await readJobs(repo, trusted));
}

export function readProject(repo: Repository, treeish: string): Promise<Project> {
  return readFiles(repo, treeish, (paths) =>
    ECOSYSTEMS.flatMap((it) => [filesNamed(paths, it.manifests), it.filesToRead?.(paths) ?? []]),
  );
}

export function commandsFor(project: Project, jobs: readonly Job[] = []): Commands {
  const byJobs = stepsByJobs(jobs, project);
  const sources = byJobs.length > 0 ? byJobs : stepsByManifests(project);
  const stepsFor = (name: CommandName) =>
    sources.flatMap(({ command, step }) => (command === name ? step : []));
  return commandsFrom(stepsFor, { format: detectFormat(project), sources });
}

export async function readJobs(repo: Repository, treeish: string): Promise<Job[]> {
  const files = await readFiles(repo, treeish, (paths) =>
    [WORKFLOW_FILE, ACTION_FILE].map((pattern) => paths.filter((path) => pattern.test(path))),
  );
  if (files.texts.size === 0) return [];
  const { jobsOf } = await importWorkflowReader();
  return jobsOf(files);
}

/** Reads the start of each list. */
async function readFiles(
  repo: Repository,
  treeish: string,
  lists: (paths: string[]) => string[][],
): Promise<Project> {
  const entries = await repo.listFiles(treeish);
  const paths = entries.map(({ path }) => path);
  const wanted = new Set(lists(paths).flatMap((list) => list.slice(0, MOST_FILES_READ)));
  const files = await repo.readEntries(entries.filter(({ path }) => wanted.has(path)));
  return {
    paths: new Set(paths),
    texts: new Map(files.map(({ path, bytes }) => [path, startOf(bytes, path)])),
  };
}

export function startOf(file: Buffer, path: string): string {
  const bytes = file.subarray(0, MOST_BYTES_READ);
  try {
    return readUserText(bytes, path);
  } catch {
    // All that detection looks for is ASCII.
    return bytes.toString("latin1").replaceAll("\r\n", "\n");
  }
}
