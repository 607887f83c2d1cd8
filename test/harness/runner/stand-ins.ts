import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { GIT_ENV } from "../github/git/store.ts";
import type { Run } from "../github/run.ts";
import { allows, type Permissions } from "../github/tokens.ts";
import type { JobLog } from "./job-log.ts";
import { runProcess } from "./process.ts";

interface Use {
  run: Run;
  inputs: Record<string, string>;
  workspace: string;
  permissions: Permissions;
  log: JobLog;
  signal: AbortSignal;
  /** Tokens to revoke when the job ends. */
  tokens: string[];
}

type StandIn = (use: Use) => Record<string, string> | void | Promise<void>;

async function checkout({
  run: { repo, cause },
  inputs,
  workspace,
  permissions,
  log,
  signal,
}: Use): Promise<void> {
  if (!inputs.token && !allows(permissions, "contents", "read")) throw new Error("Repository not found.");
  const sha = inputs.ref ? repo.resolve(inputs.ref) : cause.sha;
  if (!sha) throw new Error(`A branch or tag with the name '${inputs.ref}' could not be found`);
  const cwd = resolve(workspace, inputs.path ?? "");
  mkdirSync(cwd, { recursive: true });
  const git = (...args: string[]) =>
    runProcess("git", args, { cwd, env: GIT_ENV, signal, onLine: (line) => log.write(line) });

  const depth = Number(inputs["fetch-depth"] ?? 1);
  const extent =
    depth === 0 ? ["+refs/heads/*:refs/remotes/origin/*", "+refs/tags/*:refs/tags/*"] : [`--depth=${depth}`];
  const branch = inputs.ref || cause.ref.replace(/^refs\/heads\//, "");
  await git("init", "--quiet", "--template=");
  await git("fetch", "--quiet", "--no-auto-gc", repo.git.dir, sha, ...extent);
  await git("checkout", "--quiet", "--force", ...(repo.branch(branch) ? ["-B", branch] : ["--detach"]), sha);
  // The fake serves no git over HTTP, so a step can neither fetch more nor push.
  await git("config", "remote.origin.url", repo.htmlUrl);
}

function uploadArtifact({ run, inputs, workspace, log }: Use) {
  const { name = "artifact", path = "" } = inputs;
  if (/[*?\n]/.test(path.trim()) || inputs.archive === "false")
    throw new Error("The stand-in zips one file or folder only.");
  const source = resolve(workspace, path.trim());
  const files = filesAt(source).filter(
    ([relative]) => inputs["include-hidden-files"] === "true" || !/(^|\/)\./.test(relative),
  );
  if (files.length === 0) {
    const message = `No files were found with the provided path: ${path}. No artifacts will be uploaded.`;
    if (inputs["if-no-files-found"] === "error") throw new Error(message);
    return log.write(`##[warning]${message}`);
  }
  const others = run.artifacts.filter((artifact) => artifact.name !== name || artifact.attempt < run.attempt);
  if (others.length < run.artifacts.length && inputs.overwrite !== "true") {
    throw new Error("An artifact with this name already exists on the workflow run.");
  }
  run.artifacts = others;
  const artifact = run.upload(name, Object.fromEntries(files));
  return { "artifact-id": String(artifact.id), "artifact-digest": artifact.digest!.replace("sha256:", "") };
}

function filesAt(source: string): [string, Buffer][] {
  if (!existsSync(source)) return [];
  if (statSync(source).isFile()) return [[basename(source), readFileSync(source)]];
  return readdirSync(source, { recursive: true, encoding: "utf8" })
    .filter((path) => statSync(join(source, path)).isFile())
    .map((path) => [path, readFileSync(join(source, path))]);
}

function downloadArtifact({ run, inputs, workspace }: Use) {
  const source = inputs["run-id"] ? run.repo.runs.get(inputs["run-id"]) : run;
  const artifact = source.artifacts.find(({ name }) => name === inputs.name);
  if (!artifact) throw new Error(`Artifact not found for name: ${inputs.name}`);
  const folder = resolve(workspace, inputs.path ?? "");
  for (const [path, bytes] of Object.entries(artifact.files())) {
    const target = resolve(folder, path);
    if (!target.startsWith(`${folder}/`))
      throw new Error(`The artifact names a path outside its folder: ${path}`);
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, bytes);
  }
  return { "download-path": folder };
}

function createAppToken({ run: { repo }, inputs, log, tokens: toRevoke }: Use) {
  const { tokens } = repo.github;
  const known = inputs["client-id"] === tokens.clientId || inputs["app-id"] === String(tokens.app.id);
  if (!known || inputs["private-key"]?.trim() !== tokens.privateKey.trim())
    throw new Error("Bad credentials");
  const asked = Object.entries(inputs)
    .filter(([name]) => name.startsWith("permission-"))
    .map(([name, level]) => [name.replace("permission-", "").replaceAll("-", "_"), level]);
  const permissions = asked.length > 0 ? Object.fromEntries(asked) : undefined;
  const { token } = tokens.forInstallation(repo.owner.login, { permissions, repositories: [repo.name] });
  log.mask(token);
  toRevoke.push(token);
  return { token, "installation-id": String(repo.owner.id), "app-slug": tokens.app.slug };
}

/** GitHub's own actions, by name without the version. Each gives its outputs, or throws. */
export const STAND_INS: Record<string, StandIn> = {
  "actions/checkout": checkout,
  "actions/upload-artifact": uploadArtifact,
  "actions/download-artifact": downloadArtifact,
  "actions/cache/restore": ({ run, inputs: { key = "", path = "", "restore-keys": more = "" } }) =>
    run.repo.runs.caches.restore(run, [key, ...more.split("\n").filter(Boolean)], path),
  "actions/cache/save": ({ run, inputs: { key = "", path = "" } }) =>
    run.repo.runs.caches.save(run, key, path),
  "actions/create-github-app-token": createAppToken,
};
