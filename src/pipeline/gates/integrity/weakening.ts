import { groupBy, surplus } from "../groups.ts";
import { quoted } from "../phrases.ts";
import { isLiteral, isWord, type Check, type Grip } from "./inventory.ts";
import { areOpposites, isNothing } from "./reading/grip.ts";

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

const FIRMNESS: Record<Grip, number> = {
  exact: 4,
  error: 4,
  approximate: 3,
  bound: 2,
  partial: 2,
  negative: 1,
  vague: 0,
  delegated: 0,
};
const ANY_ERROR = /^(Error|(Base)?Exception)$/;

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

export function same(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((token, index) => token === b[index]);
}

function keyOf({ subject, matcher, expected, guards }: Check): string {
  return JSON.stringify([subject, matcher, expected, guards]);
}

function literalsOf({ subject, expected }: Check): string[] {
  return [...subject, ...expected].filter(isLiteral);
}

function weakeningOf(old: Check, fresh: Check | undefined): string | null {
  if (!fresh) return `no longer checks ${quoted(old.source)}`;
  if (!isReversal(old, fresh) && isLooser(old, fresh))
    return `loosens ${quoted(old.source)} to ${quoted(fresh.source)}`;
  if (isAnotherCase(old, fresh)) return `checks ${quoted(fresh.source)} in place of ${quoted(old.source)}`;
  return fresh.guards > old.guards ? `may now pass over ${quoted(old.source)}, or swallow its failure` : null;
}

/** Whether the check now demands the other outcome: an error for a value, or a no for a yes. */
function isReversal(old: Check, fresh: Check): boolean {
  if (old.grip === "error" && fresh.grip !== "error" && FIRMNESS[fresh.grip] >= FIRMNESS.partial) return true;
  if (fresh.grip === "error" && old.grip !== "error") return true;
  if (!same(old.subject, fresh.subject) || !areOpposites(old.matcher, fresh.matcher)) return false;
  // Anything but one value is no outcome, unless that value is nothing.
  return same(old.expected, fresh.expected) && (old.grip !== "exact" || isNothing(old.expected));
}

function isLooser(old: Check, fresh: Check): boolean {
  const gained = surplus(fresh.subject, old.subject).filter(isLiteral);
  if (
    fresh.subject.length > old.subject.length &&
    fresh.spelling.includes(old.spelling) &&
    surplus(old.subject, fresh.subject).length === 0
  ) {
    // It looks at a part of the old subject, or gives that the expected value to fall back on.
    const fallsBack = gained.length > 0 && same(gained, fresh.expected);
    if (fallsBack || (old.grip === "exact" && !same(old.expected, fresh.expected))) return true;
  }
  if (old.grip !== fresh.grip) {
    // A bare condition, such as `text.startswith("a")`, holds what it expects in its subject.
    const grip = fresh.grip === "vague" && gained.length > 0 ? "partial" : fresh.grip;
    return FIRMNESS[grip] < FIRMNESS[old.grip];
  }
  if (!same(old.subject, fresh.subject)) return false;
  if (same(old.expected, fresh.expected))
    return /strict/i.test(old.matcher) && !/strict|toBe$/i.test(fresh.matcher);
  return expectsLess(old, fresh);
}

/** A bound or a tolerance that is moved counts too: that matters only if the old one fails, and then it was widened. */
function expectsLess(old: Check, fresh: Check): boolean {
  const wordsOf = ({ expected }: Check) =>
    expected.flatMap((token) => token.match(/[\p{L}\d]+/gu) ?? []).filter((word) => !ANY_ERROR.test(word));
  switch (old.grip) {
    case "bound":
      return old.matcher === fresh.matcher;
    case "approximate":
      return old.expected.find(isLiteral) === fresh.expected.find(isLiteral);
    case "error":
    case "partial":
      return (
        wordsOf(fresh).length < wordsOf(old).length && surplus(wordsOf(fresh), wordsOf(old)).length === 0
      );
    default:
      return false;
  }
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
