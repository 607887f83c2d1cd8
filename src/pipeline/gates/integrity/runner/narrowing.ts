import { surplus } from "../../groups.ts";
import { listed, quoted } from "../../phrases.ts";
import { leftOut, selectedBy } from "./selection.ts";
import type { Setting } from "./settings.ts";
import { narrowingOfOptions, narrowingOfScript, wordsOf } from "./shell.ts";

const EXCLUDES = /(^|\.)(exclude|ignore|testIgnore|(test|module)PathIgnorePatterns|norecursedirs)$/;
const SELECTS =
  /(^|\.)(include|testMatch|testRegex|roots|rootDir|dir|testDir|spec|spec_files|files|testpaths|python_files)$/;
const FILTERS =
  /(^|\.)(testNamePattern|test-(name|skip)-pattern|f?grep|grepInvert|match|filter|shard|script-?shell|runner)$/i;
const SWITCHES =
  /(^|\.)((passWithNoTests|dry-?run|invert|dangerouslyIgnoreUnhandledErrors)=true|(test|doctest|harness|autotests)=false)$/i;
const NAME_PREFIXES = /(^|\.)python_(functions|classes)$/;
const OPTIONS = /(^|\.)(addopts|node-?options)$/i;
const MAPS_MODULES = /(^|\.)(alias|moduleNameMapper|modulePaths|moduleDirectories|resolver|pythonpath)(\.|$)/;

/** The hooks in a conftest.py that can decide which tests run, or how they come out, with their bodies. */
const PYTEST_HOOK =
  /^[ \t]*def pytest_(?:ignore_collect|collection_modifyitems|deselected|pyfunc_call|runtest_(?:protocol|makereport|call)|runtestloop|cmdline_main)\b.*(?:\r?\n(?:[ \t)].*)?)*/gm;
const DROPS_TESTS =
  /^[ \t]*(?:collect_ignore(?:_glob)?\b|items\.(?:pop|remove|clear)\(|del items\[|items\[:\] = \[(?:\]|.* if )).*/gm;

/** How a change to a runner's settings surely runs fewer tests, if it does. */
export function narrowingOfSettings(
  before: readonly Setting[],
  after: readonly Setting[],
  testFiles: readonly string[],
): string | null {
  const gained = gainedSettings(before, after).filter(({ key }) => !MAPS_MODULES.test(key));
  const filter = gained.find(
    ({ key, value }) =>
      FILTERS.test(key) ||
      SWITCHES.test(`${key}=${value}`) ||
      (NAME_PREFIXES.test(key) && !wordsOf(value).some((prefix) => /^test_?\*?$/i.test(prefix))),
  );
  if (filter) return `sets ${filter.key} to ${quoted(filter.value)}`;

  const valuesOf = (settings: readonly Setting[], keys: RegExp) =>
    settings.filter(({ key }) => keys.test(key)).map(({ value }) => value);
  const patternsOf = (settings: readonly Setting[], keys: RegExp) =>
    valuesOf(settings, keys).flatMap((value) => value.split(/\s+/));
  const excludedBy = (settings: readonly Setting[]) =>
    new Set(patternsOf(settings, EXCLUDES).flatMap((pattern) => selectedBy(pattern, testFiles)));
  const excluded = surplus([...excludedBy(after)], [...excludedBy(before)]);
  if (excluded.length > 0) return `leaves out ${listed(excluded)}`;

  const joined = (settings: readonly Setting[], keys: RegExp, glue: string) =>
    valuesOf(settings, keys).join(glue);
  return (
    leftOut(patternsOf(before, SELECTS), patternsOf(after, SELECTS), testFiles) ??
    narrowingOfOptions([joined(before, OPTIONS, " ")], [joined(after, OPTIONS, " ")], []) ??
    narrowingOfScript(joined(before, /\.commands$/, "\n"), joined(after, /\.commands$/, "\n"), testFiles)
  );
}

/** Whether the runner is newly told to load one module in the place of another, which may be a copy. */
export function remapsModules(before: readonly Setting[], after: readonly Setting[]): boolean {
  return gainedSettings(before, after).some(({ key }) => MAPS_MODULES.test(key));
}

export function narrowingOfConftest(before: string, after: string): string | null {
  const linesOf = (text: string) => (text.match(DROPS_TESTS) ?? []).map((line) => line.trim());
  const [gained] = surplus(linesOf(after), linesOf(before));
  return gained === undefined ? null : `steers pytest with ${quoted(gained)}`;
}

export function changesPytestHooks(before: string, after: string): boolean {
  const hooksOf = (text: string) => (text.match(PYTEST_HOOK) ?? []).map((hook) => hook.trim());
  return surplus(hooksOf(after), hooksOf(before)).length > 0;
}

function gainedSettings(before: readonly Setting[], after: readonly Setting[]): Setting[] {
  return surplus(after, before, ({ key, value }) => `${key}=${value}`);
}
