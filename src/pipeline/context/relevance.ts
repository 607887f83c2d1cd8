import { definedNames } from "../locate/definitions.ts";
import { termReader, wordsOf } from "../locate/terms.ts";

/** In rare words: what it is worth to define something that the query names. */
const DEFINITION_WEIGHT = 3;

/** How much each part of one file has to do with `query`. A word that most parts hold counts for little. */
export function relevanceOf(parts: readonly string[], query: string): number[] {
  const termsOf = termReader();
  const asked = new Set(termsOf(query));
  const named = new Set(wordsOf(query));
  const shared = parts.map((part) => [...new Set(termsOf(part))].filter((term) => asked.has(term)));
  const holders = new Map<number, number>();
  for (const term of shared.flat()) holders.set(term, (holders.get(term) ?? 0) + 1);
  const rarity = (count = 1) => Math.log((parts.length + 1) / count);
  return parts.map((part, index) => {
    const defines = definedNames(part).some((name) => named.has(name));
    const start = defines ? DEFINITION_WEIGHT * rarity() : 0;
    return (shared[index] ?? []).reduce((sum, term) => sum + rarity(holders.get(term)), start);
  });
}

/** The best-scoring items that fit in `room` together, in their own order. */
export function bestThatFit<Item extends { score: number; size: number }>(
  items: readonly Item[],
  room: number,
): Item[] {
  const kept = new Set<Item>();
  let left = room;
  for (const item of [...items].sort((a, b) => b.score - a.score)) {
    if (item.size > left) continue;
    kept.add(item);
    left -= item.size;
  }
  return items.filter((item) => kept.has(item));
}
