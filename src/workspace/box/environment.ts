import { statSync } from "node:fs";
import { join } from "node:path";
import { ECOSYSTEMS } from "../ecosystems/index.ts";
import { searchPath, type Environment } from "../host.ts";
import type { BoxFolders } from "./folders.ts";

/** How long a result holds for one {@link toolchainStamp}. What has no lock file may change at any time. */
export const KEPT_FOR_MS = 12 * 60 * 60 * 1000;

const INHERITED = /^(LANG|LANGUAGE|LC_[A-Z]+|TZ|LD_LIBRARY_PATH|ASDF_(DIR|DATA_DIR|\w+_VERSION))$/;
const SECRET_NAME = /(^|_)(KEY|TOKEN|SECRET|PASSWORD|CREDENTIALS?)$/i;

/** All that a command is told, with the sandbox on or off. `passed` names the config's variables. */
export function commandEnvironment(
  env: Environment,
  passed: readonly string[],
  { home, tmp }: Pick<BoxFolders, "home" | "tmp">,
): Environment {
  const pick = (wanted: (name: string) => boolean) =>
    Object.fromEntries(Object.entries(env).filter(([name, value]) => value !== undefined && wanted(name)));
  const toolchains = ECOSYSTEMS.flatMap(({ toolchain }) => toolchain ?? []);
  const installedBySetup = [...toolchains.flatMap(({ programFolders = [] }) => programFolders), ".local/bin"];
  return {
    LANG: "C.UTF-8",
    ...pick((name) => INHERITED.test(name) || toolchains.some(({ inherited }) => inherited?.test(name))),
    PATH: [...installedBySetup.map((dir) => join(home, dir)), ...searchPath(env)].join(":"),
    HOME: home,
    TMPDIR: tmp,
    USER: "orch",
    CI: "true",
    ...Object.fromEntries(
      toolchains.flatMap((toolchain) => Object.entries(toolchain.variables?.(env, home) ?? {})),
    ),
    ...pick((name) => passed.includes(name)),
  };
}

/** Differs once Orch, a program on PATH or a variable of commands does. A new program changes its folder's time. */
export function toolchainStamp(env: Environment, passed: readonly string[]): unknown {
  const times = [new URL(import.meta.url), ...searchPath(env)].map((path) => {
    try {
      return statSync(path).mtimeMs;
    } catch {
      return 0;
    }
  });
  return [times, commandEnvironment(env, passed, { home: "", tmp: "" })];
}

/** The values to mask in what commands print. Output is masked in pieces, so each line counts alone. */
export function secretsOf(env: Environment, passed: readonly string[]): string[] {
  return Object.entries(env).flatMap(([name, value]) => {
    if (!value || !(SECRET_NAME.test(name) || passed.includes(name))) return [];
    // A variable of keys may hold a list of them.
    return value.split(name.endsWith("_KEY") ? /\s*[,\n]\s*/ : /\r?\n/);
  });
}
