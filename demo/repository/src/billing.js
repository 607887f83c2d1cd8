import { addDays, addMonths } from "./calendar.js";

const MONTHS = { monthly: 1, quarterly: 3, yearly: 12 };

/** The first `count` days on which a subscription renews. A trial postpones all of them. */
export function renewalDates({ start, plan, trialDays = 0 }, count) {
  const months = MONTHS[plan];
  if (!months) throw new RangeError(`Unknown plan: ${plan}`);
  const firstCharge = addDays(start, trialDays);
  return Array.from({ length: count }, (_, index) => addMonths(firstCharge, months * (index + 1)));
}
