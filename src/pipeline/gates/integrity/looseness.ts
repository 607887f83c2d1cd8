import { same, surplus } from "../groups.ts";
import { isLiteral, type Check, type Grip } from "./inventory.ts";
import { areOpposites, isNothing } from "./reading/grip.ts";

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
const COUNTS = /length|\.len$|called_?(once|times)$/i;

/** Whether the check now demands the other outcome: an error for a value, or a no for a yes. */
export function isReversal(old: Check, fresh: Check): boolean {
  if (fresh.grip === "error") return old.grip !== "error";
  if (old.grip === "error" && FIRMNESS[fresh.grip] >= FIRMNESS.partial) return true;
  if (!same(old.subject, fresh.subject) || !areOpposites(old.matcher, fresh.matcher)) return false;
  // Anything but one value is no outcome, unless that value is nothing.
  return same(old.expected, fresh.expected) && (old.grip !== "exact" || isNothing(old.expected));
}

/** Whether a check that stands in for an old one holds the code to less. */
export function isLooser(old: Check, fresh: Check): boolean {
  if (isReversal(old, fresh)) return false;
  const gained = surplus(fresh.subject, old.subject).filter(isLiteral);
  if (wraps(fresh, old)) {
    const fallsBackOnExpected = gained.length > 0 && same(gained, fresh.expected);
    const looksAtPart = old.grip === "exact" && !same(old.expected, fresh.expected);
    if (fallsBackOnExpected || looksAtPart) return true;
  }
  if (old.grip !== fresh.grip) {
    // A bare condition, such as `text.startswith("a")`, holds what it expects in its subject.
    const grip = fresh.grip === "vague" && gained.length > 0 ? "partial" : fresh.grip;
    return FIRMNESS[grip] < FIRMNESS[old.grip];
  }
  if (!same(old.subject, fresh.subject)) return false;
  if (!same(old.expected, fresh.expected)) return expectsLess(old, fresh);
  return /strict/i.test(old.matcher) && !/strict|toBe$/i.test(fresh.matcher);
}

function wraps(outer: Check, inner: Check): boolean {
  return (
    outer.subject.length > inner.subject.length &&
    outer.spelling.includes(inner.spelling) &&
    surplus(inner.subject, outer.subject).length === 0
  );
}

/** Any move of a bound or a tolerance counts: it matters only if the old one fails, and then it was widened. */
function expectsLess(old: Check, fresh: Check): boolean {
  switch (old.grip) {
    case "exact":
      return COUNTS.test(fresh.matcher) && !COUNTS.test(old.matcher);
    case "bound":
      return old.matcher === fresh.matcher;
    case "approximate":
      return old.expected.find(isLiteral) === fresh.expected.find(isLiteral);
    case "error":
    case "partial": {
      const [was, now] = [wordsOf(old), wordsOf(fresh)];
      return now.length < was.length && surplus(now, was).length === 0;
    }
    default:
      return false;
  }
}

function wordsOf({ expected }: Check): string[] {
  return expected
    .flatMap((token) => token.match(/[\p{L}\d]+/gu) ?? [])
    .filter((word) => !ANY_ERROR.test(word));
}
