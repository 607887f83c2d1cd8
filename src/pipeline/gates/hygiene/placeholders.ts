import type { FileChange } from "../../../protocol/change.ts";
import type { Finding } from "../../../protocol/gate.ts";
import type { Addition } from "../../patch/additions.ts";
import { isProse } from "../../patch/file-kind.ts";
import { hunksOf } from "../../patch/lines.ts";
import { findingAt } from "../findings.ts";

const LONGEST_PLACEHOLDER = 160;
/** With fewer lines lost, a comment that is only suggestive passes as an ordinary one. */
const LOST_LINES = 2;

const OPENER = String.raw`(?:\{?\/\*+|\/\/+!?|#+|<!--|--|;+|%+|\(\*|"""|''')`;
const LINE_COMMENT = new RegExp(String.raw`^(?:${OPENER}|\*(?= ))(.*)$`);
const TRAILING_COMMENT = /^(?:[^"'`]|"[^"]*"|'[^']*')*?[\s;{(,](?:\/\/|\/\*|#(?= )|<!--)(.*)$/;
const CLOSER = /\s*(\*\/.*|-->.*|\*\)|"""|''')$/;
/** A placeholder needs no comment marks if it stands between dots or brackets. */
const BARE =
  /^(?:(?:\.{3}|…)\s+\w[\w ,'()-]*|[[(<][\w ,'.…-]+ [\w ,'.…-]+[\])>]|[\w ]+ (?:\.{3}|…))(?:\.{3}|…)?$/;

const ONLY_CODE =
  "(?:code|file|implementations?|functions?|methods?|class(?:es)?|logic|contents?|body|imports?|exports?|tests?|" +
  "components?|module|script|definitions?|routes|handlers|helpers|styles|" +
  "config(?:uration)?|sections?|document|markup|html|jsx|stuff)";
/** An honest comment may say of these that the program leaves them unchanged. */
const DATA = "(?:cases|lines|fields|properties|props|rules|settings)";
const CODE = `(?:${ONLY_CODE}|${DATA})`;
const KEPT =
  "(?:unchanged|unmodified|untouched|not changed|(?:the )?same(?: as (?:before|above|the original|original))?|" +
  "as (?:before|is|it (?:is|was)|they (?:are|were))|omitted|elided|truncated|snipped|not shown|intact)";
const STAYS = "(?:(?:is|are|remains?|stays?|kept|left|goes|go|continues?) )*";
const REST = "(?:rest|remainder) of";
const OLD = "(?:existing|previous|original|remaining|other|unchanged|old|earlier|prior|same)";
const LEAD = "(?:and |the |all |keep |your )*";
const WORDS = String.raw`(?:\S+ ){0,3}`;
const anyOf = (...forms: string[]) => new RegExp(forms.join("|"));

/** A whole comment that can mean nothing else. */
const CERTAIN = anyOf(
  `^(?:the |all )?(?:${REST}|${OLD}) ${WORDS}(?:${ONLY_CODE} ${STAYS}${KEPT}|${CODE} ${STAYS}here)(?: here| below| above)?$`,
  `^(?:the )?(?:${REST} (?:the |your |this )?(?:${OLD} )?(?:code|file|implementation)|existing code)$`,
  `^(?:the )?(?:rest|remainder|everything else|all else) ${STAYS}${KEPT}$`,
  `^(?:keep|insert|add|put|paste) (?:the |all |your )*(?:${REST}|${OLD}) ${WORDS}${CODE}(?: here| ${KEPT})$`,
  `^keep (?:the )?(?:existing|original) (?:code|implementation)$`,
  `^(?:your ${WORDS}${CODE} (?:goes )?|${WORDS}${CODE} goes )here$`,
  `^${WORDS}(?:omitted|elided|truncated|snipped|removed|skipped|unchanged) for brevity$`,
);
/** Enough together with an ellipsis. */
const ELISION = anyOf(
  `^${LEAD}(?:${REST}|${OLD}|more) ${WORDS}${CODE}\\b`,
  `^(?:and |the )*(?:rest|remainder|snip|existing)$`,
  `^${WORDS}${STAYS}${KEPT}$`,
);
/** Enough where lines were lost. */
const HINT = anyOf(
  `^${LEAD}(?:${REST}|${OLD}) ${WORDS}${CODE}(?: here| follows?| continues?)?$`,
  `^${LEAD}(?:${REST}|${OLD}) ${WORDS}${STAYS}${KEPT}`,
  `^${LEAD}${REST} (?:the )?\\S+$`,
  `^(?:\\S+ ){0,5}${STAYS}(?:unchanged|unmodified|omitted|elided|not shown|as before|as (?:in )?the original)(?: here| below| above| from here(?: on)?)?$`,
  `^${WORDS}(?:remains?|stays?) the same\\b`,
  "^(?:no (?:further |other )?changes?(?: (?:needed|here|below|above|to|in)\\b.*)?|same as (?:before|above)|snip|etc|and so on)$",
  "\\bfor brevity\\b",
);

/** Comments such as "... rest unchanged", which a model writes in place of the code that it was to keep. */
export function placeholderFindings(additions: readonly Addition[]): Finding[] {
  const shrinkage = new Map<FileChange, number>();
  const losesLines = ({ change, hunk }: Addition): boolean => {
    const lost =
      shrinkage.get(change) ??
      hunksOf(change).reduce((sum, { added, removed }) => sum + removed.length - added.length, 0);
    shrinkage.set(change, lost);
    return hunk.removed.length > 0 && Math.max(lost, hunk.removed.length - hunk.added.length) >= LOST_LINES;
  };
  const message = "A placeholder stands where code should be. Write out all of the code.";
  return additions
    .filter((addition) => isPlaceholder(addition, () => losesLines(addition)))
    .map(({ path, line }) => findingAt("failure", path, message, line));
}

function isPlaceholder(addition: Addition, losesLines: () => boolean): boolean {
  const text = addition.text.trim();
  const comment = text.length <= LONGEST_PLACEHOLDER ? commentIn(text) : null;
  if (comment === null) return false;
  const dotted = /^[\s[(]*(\.{3}|…)|(\.{3}|…)[\s\])]*$/.test(comment);
  const words = comment
    .toLowerCase()
    .replace(/^\s*(todo|note):/, "")
    .replace(/[^\p{L}\p{N}_]+/gu, " ")
    .trim();
  if (!dotted && continuesComment(addition)) return false;
  const telling = CERTAIN.test(words) || (dotted && ELISION.test(words));
  // Examples in manuals and in doc comments leave code out as a matter of course.
  if (telling && !isProse(addition.path) && !/^(\*|\/\/[/!])/.test(text)) return true;
  return (telling || (dotted && words === "") || HINT.test(words)) && losesLines();
}

function commentIn(text: string): string | null {
  const comment = (LINE_COMMENT.exec(text) ?? TRAILING_COMMENT.exec(text))?.[1];
  return comment?.replace(CLOSER, "") ?? (BARE.test(text) ? text : null);
}

/** Whether the line is the end of a sentence that began in a comment on the line above. */
function continuesComment({ hunk, line }: Addition): boolean {
  const above = hunk.added[line - hunk.newStart - 1]?.text.trim() ?? "";
  return LINE_COMMENT.test(above) && /[\p{L},]$/u.test(above);
}
