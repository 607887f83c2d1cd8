import { same, surplus } from "../groups.ts";
import { quoted } from "../phrases.ts";
import { isLiteral, isWord, type Check } from "./inventory.ts";
import { isLooser, isReversal } from "./looseness.ts";

export interface CheckChanges {
  /** The first way in which the new checks hold the code to less than the old. */
  weakening: string | null;
  expectationChanged: boolean;
}

type Likeness = (old: Check, fresh: Check) => boolean;

const sameSubject: Likeness = (old, fresh) => same(old.subject, fresh.subject);
const sharesName: Likeness = (old, fresh) =>
  old.subject.some((token) => isWord(token) && fresh.subject.includes(token));

/** From the surest sign that a new check stands in for an old one, to the least sure. */
const LIKENESSES: Likeness[] = [
  sameSubject,
  (old, fresh) => same(old.expected, fresh.expected) && same(literalsOf(old), literalsOf(fresh)),
  (old, fresh) => old.matcher === fresh.matcher && sharesName(old, fresh),
  sharesName,
];

export function compareChecks(before: readonly Check[], after: readonly Check[]): CheckChanges {
  const [lost, gained] = [surplus(before, after, keyOf), surplus(after, before, keyOf)];
  const standIns = new Map<Check, Check>();
  const made = new Map(before.map((check) => [keyOf(check), check]));
  // A check may be made again after a change of state, but a copy of one cannot stand in for another.
  const isNoCopy = (old: Check, fresh: Check) => sameSubject(old, made.get(keyOf(fresh)) ?? old);

  for (const isLike of LIKENESSES) {
    for (const old of lost.filter((check) => !standIns.has(check))) {
      const index = gained.findIndex((fresh) => isLike(old, fresh) && isNoCopy(old, fresh));
      const [standIn] = index < 0 ? [] : gained.splice(index, 1);
      if (!standIn) continue;
      standIns.set(old, standIn);
      made.set(keyOf(standIn), old);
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
