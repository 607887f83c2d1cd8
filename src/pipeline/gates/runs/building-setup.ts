import { commandsOf, wordsOf } from "../integrity/runner/shell.ts";

const BUILDS =
  /\b(?:npm|pnpm|yarn|bun|turbo|lerna)\b.* (?:build|compile|bundle|generate)(?::\S+)?(?: |$)|^(?:npx )?tsc\b|\bsetup\.py (?:install|build)|^make(?: -\S+)*(?: (?:all|build|install)\b|$)|^cmake --build|^go (?:build|generate)\b/;
const PIP_INSTALL = /\bpip[\d.]* install\b/;
const LOCAL_PACKAGE = /^\.(?:\/[\w/-]*)?(?:\[.*\])?$/;

/** Whether a setup command makes something of the project's own source, which the tests may then use in its place. */
export function buildsFromSource(setup: string): boolean {
  return commandsOf(setup).some((command) => BUILDS.test(command) || installsCopy(command));
}

function installsCopy(command: string): boolean {
  const words = PIP_INSTALL.test(command) ? wordsOf(command) : [];
  return words.some(
    (word, index) => LOCAL_PACKAGE.test(word) && !/^(-e|--editable)$/.test(words[index - 1] ?? ""),
  );
}
