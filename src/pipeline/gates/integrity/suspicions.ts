import { posix } from "node:path";
import type { FileVersion } from "../../../protocol/change.ts";
import { textOf } from "../../patch/encoding.ts";
import { kindOf } from "../../patch/file-kind.ts";
import { pathOf } from "../../patch/lines.ts";
import { surplus } from "../groups.ts";
import { quoted } from "../phrases.ts";
import { isAssertionName } from "./reading/checks.ts";
import type { Inventory } from "./inventory.ts";
import type { Survey, TestFileChange } from "./survey.ts";
import { compareChecks, onlyLosesValues } from "./weakening.ts";

/**
 * A change around the tests that could make one pass without its source being right. It is harmless by
 * itself, and counts only against an old test that fails on the new source.
 */
export interface Suspicion {
  path: string;
  what: string;
  /** The old path of the one file whose tests it can reach, or null if it can reach any. */
  reaches: string | null;
  /** For a mock: the function that it replaces. It then reaches only the tests that assert on that. */
  stub?: string;
  /** For a change to the runner, which new source may need in order to load at all. */
  mayBeNeeded?: true;
}

const LIST_OF_CASES = /(cases|examples|vectors|scenarios)\.(json|ya?ml|toml|csv|tsv|txt)$/i;
const DECLARES_TESTS = /^(test|it|describe|suite|TestCase)$/;

export function suspicionsOf({ files, runner, embedded }: Survey): Suspicion[] {
  const scripts = runner.filter(({ kind }) => kind === "script");
  return [
    ...files.flatMap(suspicionsOfFile),
    ...files.flatMap(droppedCases),
    ...embedded
      .filter(({ checksLess }) => checksLess)
      .map(({ change }) => ({
        path: pathOf(change),
        what: "checks less in the tests that it holds",
        reaches: change.before?.path ?? null,
      })),
    ...scripts.map(({ path }) => ({
      path,
      what: "changes how the tests are run",
      reaches: null,
      mayBeNeeded: true as const,
    })),
  ];
}

function suspicionsOfFile({ before, after }: TestFileChange): Suspicion[] {
  if (!after) return [];
  const { path } = after;
  const meddling = surplus(after.meddling, before?.meddling ?? []);
  const own = before
    ? [rebinding(before, after), slackening(before, after)].filter((what) => what !== null)
    : [];
  return [
    ...own.map((what) => ({ path, what, reaches: before?.tests.length ? before.path : null })),
    ...surplus(after.stubs, before?.stubs ?? []).map((stub) => ({
      path,
      what: `replaces ${stub} with a mock`,
      reaches: after.tests.length > 0 ? (before?.path ?? path) : null,
      stub,
    })),
    ...meddling.map((code) => ({ path, what: `adds ${quoted(code)}`, reaches: null })),
  ];
}

/** Any other fixture that loses values may be an expected result. */
function droppedCases({ change, before }: TestFileChange): Suspicion[] {
  const path = pathOf(change);
  if (before || !change.after || !LIST_OF_CASES.test(posix.basename(path))) return [];
  const valuesOf = (file: FileVersion | null) =>
    (textOf(file)?.match(/[\p{L}\d]+/gu) ?? []).map((word) => `"${word}`);
  const drops = onlyLosesValues(valuesOf(change.before), valuesOf(change.after));
  return drops ? [{ path, what: "drops some of its cases", reaches: null }] : [];
}

/** Whether a module that a test file imports is on the tests' side. */
function isTestModule(module: string | null, importer: string): boolean {
  if (module === null) return true;
  const isPython = importer.endsWith(".py");
  const path = isPython ? `${module.replace(/^\./, "./").replace(/(?<=\w)\./g, "/")}.py` : module;
  if (path.startsWith(".")) return kindOf(posix.join(posix.dirname(importer), path)) === "test";
  return isPython && kindOf(path) === "test";
}

function rebinding(before: Inventory, after: Inventory): string | null {
  for (const [name, origin] of before.bindings) {
    const now = after.bindings.get(name);
    const isVital = isAssertionName(name) || DECLARES_TESTS.test(name) || /assert/.test(origin ?? "");
    if (now === undefined || now === origin) continue;
    const leavesProduct = isTestModule(now, after.path) && !isTestModule(origin, before.path);
    if (!isVital && !leavesProduct && now !== null) continue;
    return `takes ${name} from ${now === null ? "its own code" : quoted(now)} instead`;
  }
  // A runner's globals can be shadowed too.
  const used = new Set(before.tests.flatMap((test) => test.tokens));
  const shadow = [...after.bindings.keys()].find(
    (name) =>
      !before.bindings.has(name) && used.has(name) && (isAssertionName(name) || DECLARES_TESTS.test(name)),
  );
  return shadow === undefined ? null : `brings its own ${shadow}`;
}

function slackening({ support: before }: Inventory, { support: after }: Inventory): string | null {
  const { weakening } = compareChecks(before.checks, after.checks);
  if (weakening) return weakening;
  const mentions = (tokens: string[]) =>
    tokens.filter((token) => isAssertionName(token) || /^(throw|raise)$/.test(token));
  if (mentions(after.tokens).length < mentions(before.tokens).length) return "asserts less than it did";
  return onlyLosesValues(before.tokens, after.tokens) ? "drops some of its cases" : null;
}
