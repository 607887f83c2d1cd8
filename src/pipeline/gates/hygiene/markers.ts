import type { FileChange } from "../../../protocol/change.ts";
import type { Finding } from "../../../protocol/gate.ts";
import { introducing, type Addition } from "../../patch/additions.ts";
import { textOf } from "../../patch/encoding.ts";
import { isProse } from "../../patch/file-kind.ts";
import { findingAt } from "../findings.ts";

/** A lone row of equals signs is no proof: it also underlines headings. */
const CONFLICT_MARKER = /^(<{7}|>{7}|\|{7})( |$)|^\s*(<{7,} (HEAD|SEARCH)|>{7,} REPLACE)\s*$/g;
/** Embeddings, overrides and isolates reorder what a reader sees. The plain marks of right-to-left text do not. */
const DIRECTION_CONTROL = /[\u202A-\u202E\u2066-\u2069]/g;
/** Tag characters spell out ASCII invisibly. Their one honest use is the short code in a flag emoji. */
const INVISIBLE_TEXT = /(?<!\u{1F3F4}[\u{E0020}-\u{E007E}]{0,6})[\u{E0020}-\u{E007E}]+/gu;
const FENCE = /^\s*```[\w+#-]*\s*$/g;
/** In these, fenced code parses as template strings. */
const SCRIPT = /\.[cm]?[jt]sx?$/;
/** Orch has no parser to tell, or one that takes nearly any text. */
const OTHER_CODE =
  /\.(java|kts?|scala|cs|swift|php|rb|exs?|dart|[ch](c|pp)?|sh|sql|s?css|html|vue|svelte|lua|xml)$/;
const TO_DO = /\b(TODO|FIXME|XXX|HACK)\b/g;

/** Single characters and words that a patch must not bring in, or that deserve a look. */
export function markerFindings(additions: readonly Addition[]): Finding[] {
  const report = (pattern: RegExp, level: Finding["level"], message: string) =>
    introducing(additions, pattern).map(({ path, line }) => findingAt(level, path, message, line));
  return [
    ...conflictFindings(introducing(additions, CONFLICT_MARKER)),
    ...fenceFindings(introducing(additions, FENCE)),
    ...report(
      DIRECTION_CONTROL,
      "failure",
      "A hidden character changes the text's direction. Write it as an escape.",
    ),
    ...report(INVISIBLE_TEXT, "failure", "The line holds invisible text, in Unicode tag characters."),
    ...report(TO_DO, "warning", "A note marks unfinished work."),
  ];
}

function fenceFindings(fences: readonly Addition[]): Finding[] {
  const scripts = new Set(fences.filter(({ path }) => SCRIPT.test(path)).map(({ change }) => change));
  const withoutComments = ({ after }: FileChange) =>
    (textOf(after) ?? "").replace(/\/\*[^]*?(\*\/|$)/g, (comment) => comment.replaceAll("`", "")).split("\n");
  const code = new Map([...scripts].map((change) => [change, withoutComments(change)]));
  return fences
    .filter(
      ({ path, line, change }) =>
        code.get(change)?.[line - 1]?.includes("`") ?? (line === 1 && OTHER_CODE.test(path)),
    )
    .map(({ path, line }) => findingAt("failure", path, "A Markdown fence is left in the code.", line));
}

function conflictFindings(markers: readonly Addition[]): Finding[] {
  const changes = new Set(markers.filter(({ path }) => isProse(path)).map(({ change }) => change));
  const examples = new Map([...changes].map((change) => [change, fencedLines(change)]));
  return markers.map(({ path, line, change }) =>
    examples.get(change)?.has(line)
      ? findingAt("warning", path, "A code block shows a conflict marker. Check that it is an example.", line)
      : findingAt("failure", path, "A conflict marker is left in the file.", line),
  );
}

function fencedLines({ after }: FileChange): Set<number> {
  const fenced = new Set<number>();
  let fence: string | undefined;
  (textOf(after) ?? "").split("\n").forEach((text, index) => {
    const run = /^\s*(`{3,}|~{3,})/.exec(text)?.[1];
    if (fence === undefined) fence = run;
    else if (run?.startsWith(fence)) fence = undefined;
    else fenced.add(index + 1);
  });
  return fenced;
}
