import { visibleText } from "../context/visible.ts";
import type { Query } from "./relevance.ts";
import { definitionTerm, piecesOf, tally, termReader, wordsOf } from "./terms.ts";

/** An issue, as the things to look for. */
export interface Issue {
  title: string;
  /** Title and body. */
  text: string;
  titleTerms: Query;
  /** Those of the text outside its links. */
  terms: Query;
  /** With those of its links, which often name a page or a folder. */
  allTerms: Query;
  /** The definitions of the names that its prose writes as code. */
  discussed: Query;
  /** With those of the names in its examples and logs. */
  used: Query;
}

/** Of a longer text only the start and the end are read, which hold the report and the last of a log. */
const MOST_CHARACTERS = 128_000;
const LONGEST_TITLE = 256;
const FRONT_MATTER = /^---\n((?:[\w-]+:.*\n|[ \t].*\n)+)---(?:\n|$)/;
const LINK = /https?:\/\/\S+/g;
const CODE_BLOCK = /```[^]*?```/g;
const CODE_SPAN = /`[^`\n]+`/g;
/** A call, a member, or a word that no dictionary would hold. */
const CODE_WORD = /\b(?:\w+\(|(?<=\.|::)\w+|\w*(?:_|[a-z][A-Z])\w*)/g;

/** The first line of `source` is the title. */
export function readIssue(source: string): Issue {
  const text = visibleText(clip(source)).trim().replace(FRONT_MATTER, titleLine).trim();
  const title = (text.split("\n", 1)[0] ?? "").slice(0, LONGEST_TITLE);
  const unlinked = text.replace(LINK, " ");
  return {
    title,
    text,
    titleTerms: queryOf(title),
    terms: queryOf(unlinked),
    allTerms: queryOf(text),
    discussed: namesIn(unlinked.replace(CODE_BLOCK, " ")),
    used: namesIn(text),
  };
}

function clip(text: string): string {
  const half = MOST_CHARACTERS / 2;
  return text.length <= MOST_CHARACTERS ? text : `${text.slice(0, half)}\n${text.slice(-half)}`;
}

function titleLine(_whole: string, frontMatter: string): string {
  return `${/^title:(.*)/m.exec(frontMatter)?.[1] ?? ""}\n`;
}

/** A term that a pasted log repeats a hundred times counts at most twice. */
function queryOf(text: string): Query {
  const counts = tally(termReader()(text));
  return new Map([...counts].map(([term, count]) => [term, (2 * count) / (count + 1)]));
}

function namesIn(text: string): Query {
  const words = [CODE_SPAN, CODE_WORD].flatMap((form) => text.match(form) ?? []).flatMap(wordsOf);
  const names = words.filter((word) => word.length > 2 && piecesOf(word).length > 0);
  return new Map(names.map((name) => [definitionTerm(name), 1]));
}
