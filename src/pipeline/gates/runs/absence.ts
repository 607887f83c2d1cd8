import type { Check } from "../integrity/inventory.ts";
import type { Novelties } from "./new-names.ts";

/** How JavaScript, Python, Go and Rust say that something does not exist. The group holds its name. */
const COMPLAINTS: [keyof Novelties, RegExp][] = [
  ["names", /([\w$]+)\)? is not (?:a function|a constructor|defined)/g],
  ["names", /(?:export named|Named export|cannot import name|NameError: name) '([\w$]+)'/g],
  ["names", /(?:(?<!' object )has no attribute|not have the attribute|unexpected keyword argument) '(\w+)'/g],
  ["names", /No module named '(?:\w+\.)*(\w+)'/g],
  ["names", /(?:Cannot find module|Failed to (?:load url|resolve import)) ['"]?(?:[^\s'"]*\/)?([^\s'"/.]+)/g],
  ["names", /undefined: (?:\w+\.)?(\w+)/g],
  ["names", /(?:cannot find \w+|unresolved import|no method named) `(?:\w+::)*(\w+)`/g],
  // A result that lacks a field is a wrong result.
  ["api", /' object has no attribute '(\w+)'/g],
  ["widened", /\b(\w+)(?:\.__init__)?\(\) takes (?:from \d+ to )?\d+ positional/g],
  ["files", /(?:ENOENT|No such file or directory)[^'\n]{0,60}'(?:[^'\n]*\/)?([^'/\n]+)'/g],
  ["files", /(?<![^\s/])([^\s/]+): no such file or directory/gi],
];

const UNBOUND = /\b(?:ReferenceError: [\w$]+|NameError: name '\w+') is not defined/;
const FOUND_NOTHING = /\bundefined\b|\bhasattr\(/;
const ASKS_IF_IT_EXISTS =
  /\b(?:typeof|hasattr|getattr|dir(?=\()|toHaveProperty|hasOwn\w*)\b|['"] in \w+\)|^assert(?:\.ok)?\([\w$.]+[,)]/;

/** Whether a failure complains that something new is not there. */
export function complainsOfAbsence(message: string, novelties: Novelties): boolean {
  return COMPLAINTS.some(([kind, form]) =>
    [...message.matchAll(form)].some(([, name = ""]) => novelties[kind].has(name)),
  );
}

/** Whether code stopped at a name that it never bound, as the old source does when it lacks an import. */
export function crashesByItself(message: string, novelties: Novelties): boolean {
  return UNBOUND.test(message) && !complainsOfAbsence(message, novelties);
}

/** Whether a test with these checks failed by asserting on a new export or method, and finding none. */
export function assertsOnAbsence(message: string, checks: readonly Check[], { api }: Novelties): boolean {
  const onNewApi = checks.filter(({ subject, expected, source }) => {
    const tokens = [...subject, ...expected];
    const names = ASKS_IF_IT_EXISTS.test(source) ? tokens.map((token) => token.replace(/^"/, "")) : tokens;
    return names.some((name) => api.has(name));
  });
  // A test ends at its first failure, and a first check for something new cannot hold.
  const [first] = checks;
  if (first && onNewApi.includes(first) && ASKS_IF_IT_EXISTS.test(first.source)) return true;
  return onNewApi.length > 0 && FOUND_NOTHING.test(message);
}
