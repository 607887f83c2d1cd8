// An install with scripts off only unpacks. Scripts may read any file, so they are run afterwards, in each tree.
import { posix } from "node:path";
import * as z from "zod";
import type { Installer, ReadFile } from "../ecosystem.ts";
import { foldersUp, readManifest, within, type Project } from "../project.ts";
import { lineOf, quote } from "../shell.ts";
import { managerOf } from "./managers.ts";
import { dependenciesOf, packageIn, workspacesOf } from "./manifest.ts";

const TOOL =
  /^(npm|pnpm) (i|install|add)(?=.* (-g|--global)( |$))( -g| --global| --prefix ~\/\.local| (?!\S+\.tgz)(@[\w.-]+\/)?\w[\w.-]*(@[\w.^~-]+)?)+$/;
const FLAG =
  "legacy-peer-deps|force|ignore-(scripts|engines)|prefer-offline|(no-)?(frozen-lockfile|immutable|audit|fund|progress)|" +
  "no-(package-lock|save|lockfile|optional)|(include|omit|loglevel)=\\w+|non-interactive|silent|quiet|pure-lockfile";
/** Bun is left out: its install is no more than a copy from its cache. */
const INSTALL = new RegExp(`^((npm|pnpm) (ci|clean-install|i|install)|yarn( install)?|nc?i)( --(${FLAG}))*$`);
const INPUT =
  /(^|\/)(package(-lock)?\.json|npm-shrinkwrap\.json|pnpm-(lock|workspace)\.yaml|yarn\.lock|\.(npm|yarn|ni)rc(\.yml)?|\.pnp\..*)$|(^|\/)(\.yarn|node_modules|patches)\/|\.(patch|diff)$/;
/** Each lets an install read the project's source, or run it, before the packages are in place. */
const OWN_FILE = /(^|\/)(\.?pnpmfile\.[cm]?js|binding\.gyp)$/;
const OWN_SETTING =
  /\b(file|link|portal|exec):|"injected"|inject-?workspace-?packages|pnpm:devPreinstall|yarn-path|install-links|pnpmfile/i;
const LIFECYCLE = /^((pre|post)?(install|prepare)|prepublish)$/;

const Installed = z.object({
  packages: z.record(
    z.string(),
    z.object({ hasInstallScript: z.boolean().optional(), resolved: z.string().optional() }),
  ),
});
const Programs = z
  .union([
    z.string().transform((path) => [path]),
    z.record(z.string(), z.string()).transform(Object.values<string>),
  ])
  .catch([]);

export const installer: Installer = {
  installsTool: (command) => TOOL.test(command),
  split(words, folder, whole) {
    const step = lineOf(words);
    const project = within(whole, folder);
    const isMember = foldersUp(folder).some((above) => workspacesOf(whole, above).includes(folder));
    if (!INSTALL.test(step) || !packageIn(project) || isMember || readsSource(project)) return null;
    const program = words[0]?.value ?? "";
    const { name, tool = "" } = managerOf(project, /^nc?i$/.test(program) ? undefined : program);
    const inputs = [
      ...[...whole.paths].filter((path) => INPUT.test(path)),
      ...programsOf(project).map((path) => posix.join(folder, path)),
    ];
    const settings = project.texts.get(".npmrc") ?? "";
    const skipsScripts = name === "npm" && /^ignore-scripts\s*=\s*true/m.test(settings);
    if (name === "bun") return null;
    if (skipsScripts || step.includes("--ignore-scripts")) return { unpack: step, inputs };
    if (/ignore-scripts/.test(settings)) return null;

    const unpack = `${step} --ignore-scripts`;
    if (name === "pnpm") return { unpack, inputs, finish: () => pnpmScripts(project) };
    // Scripts see npm's flags as variables.
    const npm = ["npm", ...step.split(" ").filter((word) => word.startsWith("--"))].join(" ");
    if (name === "npm") return { unpack, inputs, finish: (read) => npmScripts(npm, project, read) };
    // Yarn itself runs what is left to run. Version 1 does so once its record of the install is gone.
    return tool.startsWith("yarn@")
      ? { unpack, inputs, finish: () => ["rm -f node_modules/.yarn-integrity", step] }
      : { unpack: `${step} --mode=skip-build`, inputs, finish: () => [step] };
  },
};

function readsSource(project: Project): boolean {
  const members = [".", ...workspacesOf(project)];
  const settings = [
    ".npmrc",
    ".yarnrc",
    "pnpm-workspace.yaml",
    ...members.map((it) => posix.join(it, "package.json")),
  ];
  const ranges = members.flatMap((member) => Object.values(dependenciesOf(packageIn(project, member))));
  return (
    [...project.paths].some((path) => OWN_FILE.test(path) && members.includes(posix.dirname(path))) ||
    settings.some((path) => OWN_SETTING.test(project.texts.get(path) ?? "")) ||
    // A range with a slash is a path, or a repository that has to be built.
    ranges.some((range) => /\/|^\.|\.(tgz|tar)/.test(range) && !/^(npm|workspace|jsr):/.test(range))
  );
}

/** An install links the programs of the workspaces if they exist, and makes them executable. */
function programsOf(project: Project): string[] {
  return workspacesOf(project).flatMap((member) =>
    Programs.parse(packageIn(project, member)?.["bin"]).map((path) => posix.join(member, path)),
  );
}

function lifecycleOf(project: Project, folder: string): string[] {
  return Object.keys(packageIn(project, folder)?.scripts ?? {}).filter((name) => LIFECYCLE.test(name));
}

/** `rebuild` runs the pending scripts of packages and of workspaces. It knows none that stand around `prepare`. */
function pnpmScripts(project: Project): string[] | null {
  const names = [".", ...workspacesOf(project)].flatMap((member) => lifecycleOf(project, member));
  if (names.some((name) => /^(pre|post)prepare$|^prepublish$/.test(name))) return null;
  return [`pnpm rebuild --pending${project.paths.has("pnpm-workspace.yaml") ? " --recursive" : ""}`];
}

function npmScripts(npm: string, project: Project, read: ReadFile): string[] | null {
  const installed = readManifest(read("node_modules/.package-lock.json"), JSON.parse, Installed);
  const scripts = packageIn(project)?.scripts ?? {};
  const packages = Object.entries(installed?.packages ?? {});
  const needsBuild = packages.some(([, { resolved = "" }]) => /^(git|file)\b/.test(resolved));
  if (!installed || needsBuild || "preinstall" in scripts || "dependencies" in scripts) return null;

  const names = new Set([
    ...packages.flatMap(
      ([path, it]) => (it.hasInstallScript && /.*node_modules\/(.+)/.exec(path)?.[1]) || [],
    ),
    ...workspacesOf(project)
      .filter((member) => lifecycleOf(project, member).length > 0)
      .map((member) => packageIn(project, member)?.name || posix.basename(member)),
  ]);
  // `npm run` also runs the scripts before and after the one that it is given.
  const own = ["install", "prepublish", "prepare"].flatMap((name) =>
    name in scripts
      ? name
      : [`pre${name}`, `post${name}`].filter((it) => LIFECYCLE.test(it) && it in scripts),
  );
  return [
    ...(names.size > 0 ? [`${npm} rebuild -- ${[...names].map(quote).join(" ")}`] : []),
    ...own.map((name) => `${npm} run ${name}`),
  ];
}
