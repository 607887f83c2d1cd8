// GitHub shows a maintainer less than an issue's source holds. The model must get no text that they missed.

const INVISIBLE = /[^\P{Cc}\t\n]|\p{Default_Ignorable_Code_Point}/gu;

/** An indented fence may be in a list item, which the first line with less indentation ends. */
const FENCED_CODE =
  /^(?<indent> {0,3})(?<fence>`{3,}(?=[^`\n]*$)|~{3,}(?!~))[^]*?(?:^ {0,3}\k<fence>[`~]*[ \t]*$|^(?!\k<indent>|$)|(?![^]))/;
const INLINE_CODE = /(?<![`\\])(?<ticks>`{1,3})[^`\n]+\k<ticks>(?!`)/;
const COMMENT = /<!--(?:-?>|[^]*?(?:-->|(?![^])))/;
/** Markdown is off in here, so backticks make nothing visible. */
const HTML_BLOCK = new RegExp(String.raw`^ {0,3}<\/?[a-z](?:${COMMENT.source}|[^\n]|\n(?![ \t]*$))*`);

const HIDDEN = [
  COMMENT,
  /<\?[^<>]*>/, // a processing instruction
  /(?<=!\[)[^[\]]+(?=\][([])/, // an image's alternative text
  /[ \t](?<=\]\([^\s()]{1,2000}[ \t])(?:"[^"]*"|'[^']*')(?=\))/, // a link's title
  /^ {0,3}\[[^\]\n]+\]:[ \t]*(?:#|<>|\S+[ \t]+["'(]).*/, // a link definition used as a comment
  /\s(?!href=|src=)[\w-]+=(?=["'])(?<=<[a-z][^<>]{0,2000})(?:"[^"]*"|'[^']*')/, // an attribute
];

const anyOf = (patterns: RegExp[]) => patterns.map(({ source }) => source).join("|");
const HIDDEN_PART = new RegExp(anyOf(HIDDEN), "gim");
const PART = new RegExp(
  `(?<code>${anyOf([FENCED_CODE, INLINE_CODE])})|(?<html>${HTML_BLOCK.source})|${anyOf(HIDDEN)}`,
  "gim",
);

/** Markdown without what its rendering hides. Code stays whole, since all of it is shown. */
export function visibleText(markdown: string): string {
  const text = withoutInvisibles(markdown.replace(/\r\n?/g, "\n"));
  let visible = "";
  let end = 0;
  for (const { 0: part, index, groups } of text.matchAll(PART)) {
    visible += text.slice(end, index) + (groups?.code ?? groups?.html?.replace(HIDDEN_PART, "") ?? "");
    end = index + part.length;
  }
  return visible + text.slice(end);
}

export function withoutInvisibles(text: string): string {
  return text.replace(INVISIBLE, "");
}
