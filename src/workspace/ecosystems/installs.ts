// Splits a setup where it first needs the project's source, so that what comes before can be made once and copied.
import { posix } from "node:path";
import { callsBehind, type Call } from "./calls.ts";
import type { Install, ReadFile } from "./ecosystem.ts";
import { ECOSYSTEMS } from "./index.ts";
import type { Project } from "./project.ts";
import { lineOf } from "./shell.ts";

const INSTALLERS = ECOSYSTEMS.flatMap(({ installer }) => installer ?? []);
/** Workflows often name the committer before they install. */
const GIT_SETTING = /^git config --global [\w.]+ [^$`]+$/;
/** Version managers read these, and so choose the tool that installs. */
const VERSION_FILE = /(^|\/)(\.(nvmrc|tool-versions|\w+-version)|\w+-toolchain(\.toml)?)$/;
/** A variable that can neither name a file nor configure a package manager. */
const PLAIN_CONTEXT = /^(cd [\w./-]+|(export )?( ?(?!(npm|pnpm|yarn|pip)_)\w+=('[\w -]*'|[\w.-]*))+)$/i;

export interface SplitSetup {
  /** Steps that only put packages in place. Of the tree, they read nothing but `inputs`. */
  unpack: string[];
  inputs: string[];
  /** The steps that complete them in each tree, by the files that they left. Null if none would be faithful. */
  finish(read: ReadFile): string[] | null;
  /** The later steps, as they were. */
  rest: readonly string[];
}

/** Null if the first step is no install that Orch knows. */
export function splitSetup(steps: readonly string[], project: Project): SplitSetup | null {
  const unpack: string[] = [];
  const inputs = [...project.paths].filter((path) => VERSION_FILE.test(path));
  const split = (done: number, finish: SplitSetup["finish"] = () => []) =>
    unpack.length > 0 ? { unpack, inputs, finish, rest: steps.slice(done) } : null;

  for (const [index, step] of steps.entries()) {
    if (installsTool(step)) {
      unpack.push(step);
      continue;
    }
    const calls = callsBehind(step, project);
    if (calls.length === 0 || !calls.every(isPlain)) return split(index);
    for (const [position, call] of calls.entries()) {
      const install = installOf(call, project);
      const later = (from: number) => calls.slice(from).map((it) => inPlaceOf(it, commandOf(it)));
      if (!install) return position === 0 ? split(index) : split(index + 1, () => later(position));
      unpack.push(inPlaceOf(call, install.unpack));
      inputs.push(...install.inputs);
      if (!install.finish) continue;
      return split(index + 1, (read) => {
        const own = install.finish?.((path) => read(posix.join(call.folder, path)));
        return own ? [...own.map((command) => inPlaceOf(call, command)), ...later(position + 1)] : null;
      });
    }
  }
  return split(steps.length);
}

function installsTool(text: string): boolean {
  return (
    (GIT_SETTING.test(text) && !/[;&|<>\n]/.test(text)) || INSTALLERS.some((it) => it.installsTool(text))
  );
}

function isPlain(call: Call): boolean {
  return call.isPlain && call.scripts.length === 0 && contextOf(call).every((it) => PLAIN_CONTEXT.test(it));
}

function commandOf({ words }: Call): string {
  return words.map(({ text }) => text).join(" ");
}

function installOf(call: Call, project: Project): Install | null {
  const [{ words, folder }, command] = [call, commandOf(call)];
  if (installsTool(command)) return { unpack: command, inputs: [] };
  if (/[$`*]/.test(lineOf(words))) return null;
  return INSTALLERS.map((it) => it.split?.(words, folder, project)).find(Boolean) ?? null;
}

function contextOf({ context, assignments }: Call): string[] {
  return [...context, ...assignments.map((assignment) => `export ${assignment}`)];
}

/** A step that runs `command` in the folder of a call, and with its variables. */
function inPlaceOf(call: Call, command: string): string {
  return [...contextOf(call), command].join(" && ");
}
