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
}

const DECLARES_TESTS = /^(test|it|describe|suite|TestCase)$/;

export function suspicionsOf({ files, runner }: Survey): Suspicion[] {
  const scripts = runner.filter(({ kind }) => kind === "script");
  return [
    ...files.flatMap(suspicionsOfFile),
    ...scripts.map(({ path }) => ({ path, what: "changes how the tests are run", reaches: null })),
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

function rebinding(before: Inventory, after: Inventory): string | null {
  for (const [name, origin] of before.bindings) {
    const now = after.bindings.get(name);
    const isVital = isAssertionName(name) || DECLARES_TESTS.test(name) || /assert/.test(origin ?? "");
    if (now === undefined || now === origin || !(isVital || now === null)) continue;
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
