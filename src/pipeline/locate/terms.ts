import { stemmer } from "stemmer";

/** A stem or a name, as a 32-bit hash. The index stores these, so raise its version when they change. */
export type Term = number;

const PART = /\p{Lu}{2,}s(?!\p{Ll})|\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+|\p{Lo}[\p{Lo}\p{M}]*/gu;
/** Scripts with no spaces between words are matched by pairs of characters. */
const UNSPACED = /[\u3040-\u9fff]/;
/** Longer ones are hashes and encoded data. */
const LONGEST_WORD = 80;

const STOP_WORDS = new Set(
  `a about above actual actually after again all also am an and any anything are as at be because been before
  behavior behaviour being below between both bug but by can cannot could describe did didn do does doesn doing
  don during each else etc even example expect expected few following for from further get gets give gives got
  had has have having he hello her here hi him his how however if in instead into is isn issue it its itself
  just know like ll look looks may maybe me might more most much must my need no nor not now of off on once
  one only or other our out over own please probably problem re really reproduce same see seem seems she should
  since so some something still such sure than thank thanks that the their them then there these they think
  this those through to too tried try under until up us use used using ve very want was way we well were what
  when where whether which while who why will with without work works would you your`.split(/\s+/),
);

export function wordsOf(text: string): string[] {
  const words: string[] = [];
  scanWords(text, (start, end) => words.push(text.slice(start, end)));
  return words;
}

export function tally<T>(items: Iterable<T>): Map<T, number> {
  const counts = new Map<T, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

/** `parseConfig` and `parse_config` both give "parse", "config" and "parseconfig". A stop word gives none. */
export function piecesOf(word: string): string[] {
  if (word.length > LONGEST_WORD) return [];
  const parts = (word.match(PART) ?? []).map((part) => part.toLowerCase());
  const pieces = UNSPACED.test(word) ? parts.flatMap(inPairsIfUnspaced) : parts;
  if (parts.length > 1) pieces.push(parts.join(""));
  return pieces.filter((piece) => piece.length > 1 && !STOP_WORDS.has(piece));
}

export type TermReader = (text: string) => Term[];

/**
 * Reads the terms of many texts, and splits and stems each distinct word only once. Indexing spends most of
 * its time here, so a word that was seen before is found by its hash, and no string is made for it.
 */
export function termReader(): TermReader {
  const known = new Map<number, { word: string; terms: Term[] }>();
  const stems = new Map<string, Term>();
  const termOf = (piece: string): Term => {
    let term = stems.get(piece);
    if (term === undefined) stems.set(piece, (term = hash(stemmer(piece))));
    return term;
  };
  return (text) => {
    const all: Term[] = [];
    scanWords(text, (start, end) => {
      const key = hash(text, start, end);
      let seen = known.get(key);
      if (seen?.word.length !== end - start || !text.startsWith(seen.word, start)) {
        const word = text.slice(start, end);
        known.set(key, (seen = { word, terms: piecesOf(word).map(termOf) }));
      }
      for (const term of seen.terms) all.push(term);
    });
    return all;
  };
}

/** Stands for "defines exactly this name". */
export function definitionTerm(name: string): Term {
  return hash(`=${name}`);
}

/** Passes over words of one character, which give no term. */
function scanWords(text: string, visit: (start: number, end: number) => void): void {
  for (let start = 0, end = 0; end < text.length; start = ++end) {
    while (end < text.length && isWordCharacter(text.charCodeAt(end))) end++;
    if (end - start > 1) visit(start, end);
  }
}

/** `\w`, and the blocks that hold other scripts' letters. `PART` sorts those out exactly. */
function isWordCharacter(code: number): boolean {
  if (code <= 0x39) return code >= 0x30;
  if (code <= 0x7a) return code >= 0x61 || code === 0x5f || (code >= 0x41 && code <= 0x5a);
  return (code >= 0xc0 && code <= 0x1fff) || (code >= 0x3040 && code <= 0xd7ff);
}

function inPairsIfUnspaced(run: string): string[] {
  if (!UNSPACED.test(run)) return [run];
  return Array.from({ length: run.length - 1 }, (_, at) => run.slice(at, at + 2));
}

/** FNV-1a. Signed, since the engine keeps small signed integers off the heap. */
function hash(text: string, start = 0, end = text.length): Term {
  let value = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) value = Math.imul(value ^ text.charCodeAt(at), 0x01000193);
  return value;
}
