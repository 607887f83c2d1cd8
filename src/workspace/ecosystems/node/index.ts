import { dirname, join } from "node:path";
import { findProgram, prepended, realPath, type Environment } from "../../host.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { filesNamed, placeIn } from "../project.ts";
import { firstInHome, settingsIn } from "../settings.ts";
import { BunReader } from "./bun.ts";
import { ci } from "./ci.ts";
import { detectNode } from "./detect.ts";
import { formatters } from "./formatters.ts";
import { installer } from "./installer.ts";
import { lockFiles, managerOf, packages } from "./managers.ts";
import { LAUNCHER, runners } from "./runners.ts";
import { scriptsBehind } from "./scripts.ts";

const NPM_SETTING = /^((@[\w.-]+:)?registry|cafile|strict-ssl|(https-|no)?proxy|nodedir)\s*=.*/gm;
/** What setup installs globally belongs to the box. An audit only costs time. */
const NPM_SETTINGS = "prefix=${HOME}/.local\naudit=false\nfund=false\n";
/** A hard link would let a test change the store, and built packages are no downloads. */
const PNPM_SETTINGS =
  "store-dir=~/.pnpm-store\npackage-import-method=clone-or-copy\nside-effects-cache=false\n";

const READ =
  /^(pnpm-(lock|workspace)\.yaml|yarn\.lock|\.(npm|yarn)rc|biome\.jsonc?|\.mocharc\.\w+|mocha\.opts)$/;

export const node: Ecosystem = {
  manifests: /^package\.json$/,
  filesToRead: (paths) => filesNamed(paths, READ),
  detect: detectNode,
  sourceOf(name, project) {
    const lockFile = managerOf(project).lockFiles.find((file) => project.paths.has(file));
    if (name === "setup") return { file: lockFile ?? "package.json" };
    return placeIn(project, "package.json", new RegExp(`"${name}"\\s*:`));
  },
  lockFiles,
  packages,
  formatters,
  runners,
  scriptsBehind,
  ci,
  linters: new RegExp(
    String.raw`^${LAUNCHER}(eslint|oxlint|biome (check|ci|lint)|xo|(semi)?standard|prettier .*(--check|-c|-l)|stylelint|tsd|tsc .*--noEmit)( |$)`,
  ),
  singleChecks:
    /^(npx |c8 |nyc )*([\w./]*\/.bin\/)?(jest|vitest|mocha|eslint|oxlint|biome|xo|standard|prettier|stylelint|tsc|tap|tape|ava|uvu|jasmine|(bun|deno) (test|lint))( |$)/,

  downloadCaches: [
    { path: ".npm/_cacache" },
    { path: ".pnpm-store" },
    { path: ".cache/yarn" },
    { path: ".bun/install/cache" },
    { path: ".yarn/berry/cache", neededByTests: true },
  ],
  installer,
  registry: {
    variables:
      /^(npm_config_(registry|@.+:registry|cafile|strict_ssl|nodedir)|YARN_(NPM_REGISTRY_SERVER|REGISTRY)|COREPACK_(NPM_REGISTRY|INTEGRITY_KEYS)|NODE_EXTRA_CA_CERTS)$/i,
    files: (env) => ({
      ".npmrc": `${settingsIn(npmrcFiles(env), NPM_SETTING)}${NPM_SETTINGS}`,
      ".config/pnpm/rc": PNPM_SETTINGS,
    }),
  },
  toolchain: {
    inherited: /^NODENV_(ROOT|VERSION)$/,
    variables: (_env, home) => ({
      npm_config_update_notifier: "false",
      COREPACK_ENABLE_AUTO_PIN: "0",
      PNPM_HOME: join(home, ".local/bin"),
    }),
    programFolders: [".bun/bin"],
    packageFolder: "node_modules",
    hidden: ["/usr/etc/npmrc", "/usr/local/etc/npmrc"],
  },

  observe: ({ hooks, env }) => ({
    ...prepended(env, "NODE_OPTIONS", `--require ${JSON.stringify(join(hooks, "preload.cjs"))}`, " "),
    ...(findProgram("node", env) && prepended(env, "PATH", join(hooks, "bin"), ":")),
  }),
  outputReader: () => new BunReader(),
};

function npmrcFiles(env: Environment): (string | undefined)[] {
  const program = realPath(findProgram("node", env) ?? "");
  return [
    ...(program ? [join(dirname(program), "../etc/npmrc")] : []),
    env["NPM_CONFIG_USERCONFIG"] ?? env["npm_config_userconfig"] ?? firstInHome(env, ".npmrc"),
  ];
}
