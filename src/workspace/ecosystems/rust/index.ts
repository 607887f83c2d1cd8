import { existsSync, readdirSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { parse as parseToml, stringify as toToml } from "smol-toml";
import * as z from "zod";
import { homeFolders, prepended, searchPath, type Environment } from "../../host.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { hasFileNamed, readManifest } from "../project.ts";
import { firstInHome, readSettings, withoutCredentials } from "../settings.ts";
import { rustfmt } from "./formatter.ts";
import { CargoReader } from "./results.ts";
import { runners } from "./runners.ts";

const PINS = ["rust-toolchain", "rust-toolchain.toml"];
/** Most versions of rustup install a pinned toolchain on its first use. */
const INSTALL_PIN = "(cargo --version || rustup toolchain install)";

const Address = z.string().transform(withoutCredentials).optional();
const CargoSettings = z.object({
  source: z.record(z.string(), z.object({ "replace-with": Address, registry: Address })).optional(),
  registries: z.record(z.string(), z.object({ index: Address })).optional(),
  http: z.object({ proxy: Address, cainfo: Address }).optional(),
});

export const rust: Ecosystem = {
  manifests: /^Cargo\.toml$/,
  detect({ paths, texts }) {
    const manifest = texts.get("Cargo.toml");
    if (manifest === undefined) return null;
    const isWorkspace = /^\[workspace[\].]/m.test(manifest);
    const hasDependencies = /^\[.*dependencies(\.|\]\s*[^\s[])/m.test(manifest.replace(/#.*/g, ""));
    return {
      setup: [
        ...(PINS.some((pin) => paths.has(pin)) ? [INSTALL_PIN] : []),
        ...(isWorkspace || hasDependencies ? ["cargo fetch"] : []),
      ],
      lint: [],
      test: [`cargo test${isWorkspace ? " --workspace" : ""} --no-fail-fast`],
    };
  },
  lockFiles: [
    {
      name: "Cargo.lock",
      manifests: /^Cargo\.toml$/,
      check: () => "cargo fetch --locked",
      refresh: () => "cargo update --workspace",
    },
  ],
  packages: {
    manifests: /^Cargo\.toml$/,
    mention: /^[a-z][\w-]*(@[\d^~=<>*][\w.^~=<>*, +-]*)?$/i,
    add: ({ mentions, forDevelopment }) => `cargo add ${forDevelopment ? "--dev " : ""}${mentions}`,
  },
  formatters: [rustfmt],
  runners,
  ci: {
    programs: /^cargo /,
    installs: /^cargo fetch/,
    provisions: /^rustup /,
    actions: /^(dtolnay\/rust-toolchain|actions-rust-lang\/setup-rust-toolchain|actions-rs\/toolchain)@/,
  },
  linters: /^(cargo (\+\S+ )?(clippy|fmt)|rustfmt)( |$)/,
  singleChecks: /^(cargo (\+\S+ )?(clippy|fmt)|rustfmt)( |$)/,

  downloadCaches: [".cargo/registry/index", ".cargo/registry/cache", ".cargo/git/db"].map((path) => ({
    path,
    neededByTests: true,
  })),
  installer: { installsTool: (command) => command === INSTALL_PIN },
  registry: {
    variables: /^(CARGO_(REGISTRIES_\w+_INDEX|HTTP_CAINFO)|RUSTUP_DIST_SERVER)$/,
    files(env) {
      const home = env["CARGO_HOME"];
      const file = home ? join(home, "config.toml") : firstInHome(env, ".cargo/config.toml");
      return {
        ".cargo/config.toml": toToml(readManifest(readSettings(file), parseToml, CargoSettings) ?? {}),
      };
    },
  },
  toolchain: {
    inherited: /^RUSTUP_TOOLCHAIN$/,
    // Each box has a rustup home of its own, so that setup can add a toolchain to those of the machine.
    homeLinks: (env) =>
      Object.fromEntries(toolchainsOf(env).map((path) => [`.rustup/toolchains/${basename(path)}`, path])),
    programFolders: [".cargo/bin"],
    paths: toolchainsOf,
  },

  homeFiles({ env }): Record<string, string> {
    const rustup = rustupHome(env);
    const settings = rustup && readSettings(join(rustup, "settings.toml"));
    return settings ? { ".rustup/settings.toml": settings } : {};
  },
  observe: ({ hooks, env, paths }) =>
    hasFileNamed(paths, "Cargo.toml") ? prepended(env, "PATH", hooks, ":") : {},
  outputReader: (paths) => (hasFileNamed(paths, "Cargo.toml") ? new CargoReader(paths) : null),
};

function toolchainsOf(env: Environment): string[] {
  const rustup = rustupHome(env);
  const folder = rustup && join(rustup, "toolchains");
  return folder && existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
}

/** rustup looks under HOME, which commands do not get. */
function rustupHome(env: Environment): string | undefined {
  const besideCargo = searchPath(env)
    .filter((dir) => dir.endsWith("/.cargo/bin"))
    .map((dir) => resolve(dir, "../../.rustup"));
  const inHomes = homeFolders(env).map((home) => join(home, ".rustup"));
  return env["RUSTUP_HOME"] ?? [...besideCargo, ...inHomes].find((dir) => existsSync(dir));
}
