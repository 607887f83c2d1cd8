// Narrows a test command to some of its files.
import { posix } from "node:path";
import picomatch from "picomatch";
import { callsBehind, isLinter, runnerOf, type Call } from "./calls.ts";
import type { RunnerCall, Selection } from "./ecosystem.ts";
import { within, type Project } from "./project.ts";
import { quotePath, type Word } from "./shell.ts";

interface Narrowed {
  paths: string[];
  /** It has no operands, so only the runner's own config knows whether the paths are its tests. */
  isGuess: boolean;
  text: string | null;
}

/**
 * A step that runs only these test files, as the step `command` would: with its runner, its settings, and
 * whatever it builds first. Linters and coverage thresholds are left out. Null where that cannot be done safely.
 */
export function selectTests(command: string, paths: readonly string[], project: Project): string | null {
  const calls = callsBehind(command, project);
  const narrowed = calls.map((call) => narrow(call, paths, project));
  const takersOf = (path: string) => narrowed.flatMap((it) => (it?.paths.includes(path) ? it : []));
  const isSettled = (path: string) => {
    const takers = takersOf(path);
    if (!takers.some(({ isGuess }) => isGuess)) return takers.length > 0;
    const mayRunIt = (call: Call, index: number) => !narrowed[index] && !isLinter(call) && names(call, path);
    return takers.length === 1 && !calls.some(mayRunIt);
  };
  if (paths.length === 0 || !paths.every(isSettled)) return null;

  const needed = calls.slice(0, narrowed.findLastIndex((it) => it?.paths.length) + 1);
  const links = needed.flatMap((call, index) => {
    const own = narrowed[index];
    if (own ? own.paths.length === 0 : isLinter(call)) return [];
    const text = own ? own.text : call.text;
    return text === null || call.context.length === 0 ? text : `(${[...call.context, text].join(" && ")})`;
  });
  return needed.every(({ isPlain }) => isPlain) && !links.includes(null) ? links.join(" && ") : null;
}

/** Null for a call that starts no runner which can select. */
function narrow(call: Call, wanted: readonly string[], project: Project): Narrowed | null {
  const found = runnerOf(call);
  const selection = found?.runner.selection;
  if (!found || !selection) return null;
  const { options, operands } = split(call.words.slice(found.length), selection);
  const whole: RunnerCall = {
    start: textsOf(call.words.slice(0, found.length)),
    options: textsOf(options),
    operands: textsOf(operands),
    paths: [],
    project: within(project, call.folder),
  };
  const local = (path: string) => posix.relative(call.folder, path);
  const isTaken = (path: string) =>
    !path.startsWith("../") &&
    selection.files.test(path) &&
    (operands.length === 0 ||
      operands.some(({ value }) => (selection.covers ?? covers)(posix.join(value, "."), path, whole)));
  const paths = wanted.filter((path) => isTaken(local(path)));
  const own = { ...whole, paths: paths.map(local) };
  const words = selection.words
    ? selection.words(own)
    : [...own.start, ...own.options, ...own.paths.map(quotePath)];
  return { paths, isGuess: operands.length === 0, text: words && [...call.assignments, ...words].join(" ") };
}

function split(words: readonly Word[], { switches }: Selection): Record<"options" | "operands", Word[]> {
  const operands = words.filter(({ value }, index) => {
    const before = words[index - 1]?.value ?? "";
    const mayTakeValue = /^-[^=]*$/.test(before) && !/^--($|no-)/.test(before) && !switches?.test(before);
    return !/^[-$]/.test(value) && !mayTakeValue;
  });
  return { operands, options: words.filter((word) => !operands.includes(word)) };
}

function covers(operand: string, path: string): boolean {
  return operand === "." || picomatch.isMatch(path, [operand, `${operand}/**`]);
}

function names({ words, folder }: Call, path: string): boolean {
  return words.some(({ value }) => /\w/.test(value) && covers(posix.join(folder, value, "."), path));
}

function textsOf(words: readonly Word[]): string[] {
  return words.map(({ text }) => text);
}
