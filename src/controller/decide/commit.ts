import { parseConfig } from "../../config/parse.ts";
import { untrustedResult } from "../../github/artifact.ts";
import { explainRefusal, isDenied } from "../../github/errors.ts";
import {
  findEntries,
  readCommit,
  readVersion,
  recentSubjects,
  writeCommit,
  writeTree,
} from "../../github/git.ts";
import type { Remote } from "../../github/remote.ts";
import type { Fact } from "../../ledger/facts.ts";
import { openFollowUps, type Task } from "../../ledger/task.ts";
import { patchHygiene } from "../../pipeline/gates/by-name/patch_hygiene.ts";
import { rulesOf } from "../../pipeline/gates/rules.ts";
import { scopeCompliance } from "../../pipeline/gates/by-name/scope_compliance.ts";
import type { FileChange, PatchData } from "../../protocol/change.ts";
import { isFailure } from "../../protocol/gate.ts";
import type { CodePack, ReworkPack } from "../../protocol/pack.ts";
import { isWorkflowFile, needsWorkflowChange } from "../../protocol/workflow-change.ts";
import { followUpMessage, mergeMessage } from "../../report/commit.ts";
import { inStyleOf } from "../../report/convention.ts";
import { commitMessage, pullTitle } from "../../report/pull.ts";
import type { CommitEffect } from "../../state-machine/signals.ts";
import { branchOf, threadOf } from "../names.ts";

export function parentsOf(pack: CodePack | ReworkPack): string[] {
  if (pack.kind !== "rework" || pack.catch_up === "rebase") return [pack.base];
  return pack.catch_up === "merge" ? [pack.head, pack.base] : [pack.head];
}

/** Judges the patch's scope and hygiene again, then commits exactly the tested tree. No branch moves yet. */
export async function commitPatch(remote: Remote, task: Task, effect: CommitEffect): Promise<Fact> {
  const { pack, patch } = effect;
  const { scope, budget } = rulesOf(pack.contract);
  if (patch.files.length === 0 || patch.files.length > budget.files) {
    throw untrustedResult(`its patch changes ${patch.files.length} files`);
  }
  const base = await readCommit(remote, pack.base);
  const changes = await changesOf(remote, base.tree, patch);
  const failed = [scopeCompliance(changes, scope), await patchHygiene(changes, budget)].find(isFailure);
  if (failed) throw untrustedResult(`its patch fails ${failed.name} (${failed.reason.replace(/\.$/, "")})`);

  const refused = explainRefusal("commit_refused", "commit the patch", "Check the App's permissions.");
  const workflows = pack.plan.files.filter(
    ({ path }) => isWorkflowFile(path) && patch.files.some(({ from, to }) => [from, to?.path].includes(path)),
  );
  const tree = await writeTree(remote, base.tree, changes).catch((error: unknown) => {
    if (isDenied(error) && workflows.length > 0) throw needsWorkflowChange(workflows);
    return refused(error);
  });
  if (tree !== patch.tree) throw untrustedResult("its files do not add up to the tree that was tested");
  const branch = task.target?.direct ? task.target.branch : branchOf(task.id);
  const { title, message } = await wordsFor(remote, task, effect, branch);
  const signOff = parseConfig(pack.config).pulls.sign_off;
  const commit = await writeCommit(remote, { message, tree, parents: parentsOf(pack) }, { signOff }).catch(
    refused,
  );
  return { type: "patch_committed", branch, base: pack.base, commit, title };
}

/** The pull request's title and the commit's message, in the style of the base's history. */
async function wordsFor(
  remote: Remote,
  task: Task,
  { pack, attempt, recipeEffects }: CommitEffect,
  branch: string,
) {
  const subjects = await recentSubjects(remote, pack.base);
  const styled = (line: string) => inStyleOf(subjects, line, pack.plan.brief.type);
  const title = styled(pullTitle(pack.plan, recipeEffects));
  if (parentsOf(pack).length > 1)
    return { title, message: mergeMessage(pack.branch ?? remote.defaultBranch, branch) };
  const message =
    followUpMessage(openFollowUps(task)) ??
    commitMessage(pack.plan, recipeEffects, threadOf(task.id), attempt);
  return { title, message: message.replace(/^.*/, styled) };
}

/** The patch, with the old side of each change taken from the base and not from the worker. */
async function changesOf(remote: Remote, baseTree: string, { files }: PatchData): Promise<FileChange[]> {
  const sources = files.flatMap(({ from }) => from ?? []);
  const targets = files.flatMap(({ to }) => to?.path ?? []);
  if (new Set(sources).size < sources.length || new Set(targets).size < targets.length) {
    throw untrustedResult("its patch names a file twice");
  }
  const entries = await findEntries(remote, baseTree, [
    ...sources,
    ...targets,
    ...targets.flatMap(foldersOf),
  ]);
  const isFile = (path: string) => entries.has(path) && entries.get(path)?.mode !== "040000";
  // Writing over a file or a folder, or below a file, would remove something that no gate has seen.
  const hidden = targets.find(
    (path) =>
      (entries.has(path) && !sources.includes(path)) ||
      foldersOf(path).some((folder) => isFile(folder) && !sources.includes(folder)),
  );
  if (hidden) throw untrustedResult(`its patch creates ${hidden} in place of something else`);

  const changes: FileChange[] = [];
  for (const { from, to } of files) {
    const entry = from !== null && isFile(from) ? entries.get(from) : undefined;
    const after = to && { path: to.path, mode: to.mode, bytes: Buffer.from(to.base64, "base64") };
    if (entry) {
      const before = await readVersion(remote, entry);
      changes.push(after ? { before, after } : { before, after: null });
    } else if (from === null && after) changes.push({ before: null, after });
    else throw untrustedResult("its patch changes a file that the base does not have");
  }
  return changes;
}

function foldersOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}
