import { surplus } from "../../groups.ts";
import { quoted } from "../../phrases.ts";
import { leftOut } from "./selection.ts";

const RUNNER =
  /\b(?:node|tsx|bun|deno|go|cargo|react-scripts|playwright)\b.* (?:--)?(?:test|nextest)\b|\b(?:jest|vitest|_?mocha|ava|tap|tape|borp|uvu|jasmine|karma|py\.?test|unittest|nose2|tox|gotestsum)\b/;
const FILTER =
  /^(?:-[kgft]|--?(?:run|skip|short|list)|--(?:test-(?:name-pattern|skip-pattern|only|shard)|test(?:Name|Path|PathIgnore)Patterns?|grep|fgrep|invert|match|filter|ignore(?:-glob)?|exclude|deselect|shard|onlyChanged|changed(?:Since)?|lf|last-failed|co|collect-only|listTests|dry-run|no-run|passWithNoTests|lib|bins|doc|version|help))$/;
const HARMLESS_FILTER = /\bvitest\b.* --run\b/;
const FORGIVES_ALL = /(?:^|;)\s*(?:exit(?: 0)?|true)\s*(?:$|[;&#])|\bset \+e\b/gm;
/** The group `commands` holds those whose failure `mark` hides. */
const FORGIVES_SOME = [
  /(?<=^|;)(?<commands>[^;\n]*)(?<mark>\|\|\s*(?:true|:|echo|exit 0))(?![\w-])/gm,
  /^\t(?<mark>@?-)(?<commands>.*)/gm,
];
const HOUSEKEEPING =
  /^(?:rm|rmdir|rimraf|mkdir|cp|mv|ln|touch|chmod|p?kill|killall|git clean|docker (?:rm|stop|kill))\s/;
const CALLS_SCRIPT = /^(?:npm|pnpm|yarn|bun|make)\s/;
/** An argument that the shell passes on as it stands. */
const PLAIN_VALUE = /^(?!-\D)[^$`=;|&<>(){}]*$/;

/** How a change to a test script surely runs fewer tests or hides their failure, if it does. */
export function narrowingOfScript(
  before: string,
  after: string,
  testFiles: readonly string[],
): string | null {
  const [olds, news] = [commandsOf(before), commandsOf(after)];
  const [oldRuns, newRuns] = [olds.filter(isRunner), news.filter(isRunner)];
  if (oldRuns.length > 0 && newRuns.length === 0) return `no longer runs ${quoted(oldRuns[0] ?? "")}`;
  const mayRunTests = (command: string) =>
    isRunner(command) || CALLS_SCRIPT.test(command) || olds.includes(command);
  return forgiveness(before, after, mayRunTests) ?? narrowingOfOptions(oldRuns, newRuns, testFiles);
}

export function narrowingOfOptions(
  before: string[],
  after: string[],
  testFiles: readonly string[],
): string | null {
  // A run that is added beside the old ones takes nothing away, whatever its options.
  if (before.length > 0 && surplus(before, after).length === 0) return null;
  const [filter] = surplus(after.flatMap(filtersOf), before.flatMap(filtersOf));
  if (filter) return `adds the filter ${quoted(filter)}`;
  return leftOut(before.flatMap(operandsOf), after.flatMap(operandsOf), testFiles);
}

/** How a change to a script makes it succeed though a command that `matters` fails, or do nothing at all. */
export function forgiveness(
  before: string,
  after: string,
  matters: (command: string) => boolean = () => true,
): string | null {
  if (commandsOf(before).length > 0 && commandsOf(after).length === 0) return "runs nothing any more";
  const hidesFailure = (commands = "") =>
    commandsOf(commands).some((command) => !HOUSEKEEPING.test(command) && matters(command));
  const marksOf = (script: string) => [
    ...FORGIVES_SOME.flatMap((form) => [...script.replace(/\\\r?\n/g, " ").matchAll(form)])
      .filter(({ groups }) => hidesFailure(groups?.commands))
      .map(({ groups }) => groups?.mark ?? ""),
    ...(script.match(FORGIVES_ALL) ?? []).map((mark) => mark.trim()),
  ];
  const [mark] = surplus(marksOf(after), marksOf(before));
  return mark === undefined ? null : `hides failures with ${quoted(mark)}`;
}

/** Whether a script of tests keeps all its lines but for plain values, and gains no function. */
export function onlyChangesValues(before: string, after: string): boolean {
  const [olds, news] = [shapesOf(before), shapesOf(after)];
  return (
    surplus(olds, news).length === 0 && !surplus(news, olds).some((line) => /\(\)|^function /.test(line))
  );
}

function shapesOf(script: string): string[] {
  return script
    .split("\n")
    .map((line) => {
      const isTest = !isRunner(line) && !/\b(?:exit|return|echo|printf|for)\b/.test(line);
      const words = wordsOf(line.replace(/^\s*#.*/, ""));
      return words
        .map((word, index) => (isTest && index > 0 && PLAIN_VALUE.test(word) ? "_" : word))
        .join(" ");
    })
    .filter((shape) => shape !== "");
}

export function wordsOf(command: string): string[] {
  return (command.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/["']/g, ""));
}

/** The simple commands of a script, without comments and those that do nothing. */
export function commandsOf(script: string): string[] {
  const lines = script.replace(/\\\r?\n/g, " ").replace(/(^|\s)#.*/g, "");
  return (lines.match(/(?:"[^"\n]*"|'[^'\n]*'|[^;&|\n])+/g) ?? [])
    .map((command) => command.trim().replace(/^[@+-]+(?=[a-z$./])/, ""))
    .filter((command) => !/^(?:$|(?:echo|printf|true|exit|:)(?:\s|$))/.test(command));
}

export function isRunner(command: string): boolean {
  return RUNNER.test(command);
}

function filtersOf(command: string): string[] {
  const words = wordsOf(command);
  return words.flatMap((word, index) => {
    const [flag = "", value] = word.split(/=(.*)/);
    const selectsMarks = flag === "-m" && !/python[\d.]*$|^coverage$|^run$/.test(words[index - 1] ?? "");
    if (!(FILTER.test(flag) || selectsMarks) || (flag === "--run" && HARMLESS_FILTER.test(command)))
      return [];
    const next = words[index + 1];
    return [value === undefined && next && !next.startsWith("-") ? `${flag} ${next}` : word];
  });
}

/** The words after the runner's name that are neither options nor its subcommand. */
function operandsOf(command: string): string[] {
  const runner = RUNNER.exec(command);
  const rest = runner ? command.slice(runner.index + runner[0].length) : command;
  return wordsOf(rest).filter((word) => !word.startsWith("-"));
}
