import { stemmer } from "stemmer";

/** A stem or a name, as a 32-bit hash. The index stores these, so raise its version when they change. */
export type Term = number;

/** Unicode classes are several times slower than this range, so only distinct words are split by them. */
const WORD = /[\w\u00c0-\u1fff\u3040-\ud7ff]+/g;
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
  return text.match(WORD) ?? [];
}

export function tally<T>(items: Iterable<T>): Map<T, number> {
  const counts = new Map<T, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

/** `parseConfigs` and `parse_config` both give the terms for "pars", "config" and "parseconfig". */
export function termsOfWord(word: string): Term[] {
  if (word.length > LONGEST_WORD) return [];
  const parts = (word.match(PART) ?? []).map((part) => part.toLowerCase());
  const pieces = parts.flatMap((part) => (UNSPACED.test(part) ? pairsOf(part) : part));
  if (parts.length > 1) pieces.push(parts.join(""));
  return pieces
    .filter((piece) => piece.length > 1 && !STOP_WORDS.has(piece))
    .map((piece) => hash(stemmer(piece)));
}

export type TermReader = (text: string) => Term[];

/** Reads the terms of many texts, and splits and stems each distinct word only once. */
export function termReader(): TermReader {
  const known = new Map<string, Term[]>();
  return (text) => {
    const terms: Term[] = [];
    for (const word of wordsOf(text)) {
      let ofWord = known.get(word);
      if (!ofWord) known.set(word, (ofWord = termsOfWord(word)));
      for (const term of ofWord) terms.push(term);
    }
    return terms;
  };
}

/** Stands for "defines exactly this name". */
export function definitionTerm(name: string): Term {
  return hash(`=${name}`);
}

function pairsOf(run: string): string[] {
  return Array.from({ length: run.length - 1 }, (_, at) => run.slice(at, at + 2));
}

/** FNV-1a. Signed, since the engine keeps small signed integers off the heap. */
function hash(text: string): Term {
  let value = 0x811c9dc5 | 0;
  for (let at = 0; at < text.length; at++) value = Math.imul(value ^ text.charCodeAt(at), 0x01000193);
  return value;
}
