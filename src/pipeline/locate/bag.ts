import type { Term } from "./terms.ts";

/** The terms of a text, without their order. */
export interface Bag {
  /** The number of terms, with repeats. */
  length: number;
  /** Sorted. */
  terms: Int32Array;
  /** How often each term occurs. */
  counts: Uint8Array;
}

const MOST_COUNTED = 255;

export function bagOf(all: readonly Term[]): Bag {
  const sorted = new Int32Array(all).sort();
  const counts = new Uint8Array(sorted.length);
  let distinct = 0;
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    while (sorted[end] === sorted[start]) end++;
    sorted[distinct] = sorted[start] ?? 0;
    counts[distinct++] = Math.min(end - start, MOST_COUNTED);
  }
  return { length: all.length, terms: sorted.slice(0, distinct), counts: counts.slice(0, distinct) };
}

export function countOf({ terms, counts }: Bag, term: Term): number {
  for (let low = 0, high = terms.length; low < high;) {
    const middle = (low + high) >>> 1;
    const found = terms[middle] ?? 0;
    if (found === term) return counts[middle] ?? 0;
    if (found < term) low = middle + 1;
    else high = middle;
  }
  return 0;
}
