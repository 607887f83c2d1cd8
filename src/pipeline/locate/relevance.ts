import { countOf, type Bag } from "./bag.ts";
import { tally, type Term } from "./terms.ts";

/** Terms, each with its weight. */
export type Query = ReadonlyMap<Term, number>;

/** BM25's k1 and b: how soon repeats stop adding, and how much of a document's length is held against it. */
const SATURATION = 1.5;
const LENGTH_PENALTY = 0.9;

/** The BM25 score of each document. Those that are `typical` decide what is rare and what is long. */
export function relevance(query: Query, documents: readonly Bag[], typical = documents): number[] {
  const holders = tally(typical.flatMap((document) => sharedTerms(query, document)));
  const meanLength = typical.reduce((sum, { length }) => sum + length, 0) / typical.length || 1;
  const rarity = (term: Term) => Math.log((typical.length + 1) / ((holders.get(term) ?? 0) + 0.5));
  return documents.map((document) => {
    const damping = SATURATION * (1 - LENGTH_PENALTY + (LENGTH_PENALTY * document.length) / meanLength);
    return sharedTerms(query, document).reduce((sum, term) => {
      const count = countOf(document, term);
      return sum + ((query.get(term) ?? 0) * rarity(term) * count) / (count + damping);
    }, 0);
  });
}

/** Walks the shorter of the two, so that a long issue costs no more than reading the index. */
export function sharedTerms(query: Query, document: Bag): Term[] {
  const shared: Term[] = [];
  if (query.size < document.terms.length) {
    for (const term of query.keys()) if (countOf(document, term) > 0) shared.push(term);
  } else {
    for (const term of document.terms) if (query.has(term)) shared.push(term);
  }
  return shared;
}

/** Each score as a share of the best `typical` one, up to 1, so that one weight suits short and long issues. */
export function relative(scores: readonly number[], typical = scores): number[] {
  const best = typical.reduce((most, score) => Math.max(most, score), 0);
  return scores.map((score) => (score === 0 ? 0 : Math.min(1, score / best)));
}
