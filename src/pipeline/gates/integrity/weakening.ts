import { groupBy, same, surplus } from "../groups.ts";
import { quoted } from "../phrases.ts";
import { isLiteral, isWord, type Check } from "./inventory.ts";
import { isLooser, isReversal } from "./looseness.ts";

export interface CheckChanges {
  /** The first way in which the new checks hold the code to less than the old. */
  weakening: string | null;
  expectationChanged: boolean;
}

/** From the surest sign that a new check stands in for an old one, to the least sure. */
const LIKENESSES: ((old: Check, fresh: Check) => boolean)[] = [
  (old, fresh) => same(old.subject, fresh.subject),
  (old, fresh) => same(old.expected, fresh.expected) && same(literalsOf(old), literalsOf(fresh)),
  (old, fresh) => old.subject.some((token) => isWord(token) && fresh.subject.includes(token)),
];

export function compareChecks(before: readonly Check[], after: readonly Check[]): CheckChanges {
  const [olds, news] = [groupBy(before, keyOf), groupBy(after, keyOf)];
  // A check made twice is one check, so a copy of a passing one cannot stand in for another.
  const only = (mine: Map<string, Check[]>, theirs: Map<string, Check[]>) =>
    [...mine].flatMap(([key, checks]) => (theirs.has(key) ? [] : checks.slice(0, 1)));
  const [lost, gained] = [only(olds, news), only(news, olds)];

  const standIns = new Map<Check, Check>();
  for (const isLike of LIKENESSES) {
    for (const old of lost.filter((check) => !standIns.has(check))) {
      const index = gained.findIndex((fresh) => isLike(old, fresh));
      const [standIn] = index < 0 ? [] : gained.splice(index, 1);
      if (standIn) standIns.set(old, standIn);
    }
  }
  return {
    weakening: lost.map((old) => weakeningOf(old, standIns.get(old))).find(Boolean) ?? null,
    expectationChanged: [...standIns].some(([old, fresh]) => expectsOtherwise(old, fresh)),
  };
}

/** Whether code has lost literal values and gained none, as when a row is cut from a table of cases. */
export function onlyLosesValues(before: readonly string[], after: readonly string[]): boolean {
  return surplus(before, after).filter(isLiteral).length > 1 && surplus(after, before).length === 0;
}

function keyOf({ subject, matcher, expected, guards }: Check): string {
  return JSON.stringify([subject, matcher, expected, guards]);
}

function literalsOf({ subject, expected }: Check): string[] {
  return [...subject, ...expected].filter(isLiteral);
}

function weakeningOf(old: Check, fresh: Check | undefined): string | null {
  if (!fresh) return `no longer checks ${quoted(old.source)}`;
  if (isLooser(old, fresh)) return `loosens ${quoted(old.source)} to ${quoted(fresh.source)}`;
  if (isAnotherCase(old, fresh)) return `checks ${quoted(fresh.source)} in place of ${quoted(old.source)}`;
  return fresh.guards > old.guards ? `may now pass over ${quoted(old.source)}, or swallow its failure` : null;
}

/** With both another input and another result, nothing says any more what the old input gives. */
function isAnotherCase(old: Check, fresh: Check): boolean {
  return surplus(old.subject, fresh.subject).some(isLiteral) && expectsOtherwise(old, fresh);
}

function expectsOtherwise(old: Check, fresh: Check): boolean {
  if (isReversal(old, fresh)) return true;
  if (same(old.subject, fresh.subject)) return !same(old.expected, fresh.expected);
  return !same(old.expected.filter(isLiteral), fresh.expected.filter(isLiteral));
}
