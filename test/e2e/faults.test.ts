import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { replay, type Mishap } from "../harness/replay.ts";

const sample = (kind: Mishap["kind"], numRuns: number, seed: number) =>
  fc.sample(fc.noBias(fc.integer({ min: 1, max: 100 })), { numRuns, seed }).map((n) => ({ kind, n }));

describe("a seeded sample of bench:faults", () => {
  it.each([
    ...sample("killed", 3, 1),
    ...sample("502 before", 3, 2),
    ...sample("502 after", 3, 3),
    ...(["doubled", "dropped", "shuffled"] as const).flatMap((kind) => sample(kind, 1, 4)),
  ])("$kind $n ends with one plan, one pull request, one verdict and a sound ledger", async (mishap) => {
    expect((await replay(mishap)).misses).toEqual([]);
  });
});
