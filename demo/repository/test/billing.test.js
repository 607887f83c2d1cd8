import assert from "node:assert/strict";
import { test } from "node:test";
import { renewalDates } from "../src/billing.js";

test("a monthly plan renews into the next year", () => {
  assert.deepEqual(renewalDates({ start: "2026-11-15", plan: "monthly" }, 2), ["2026-12-15", "2027-01-15"]);
});

test("a renewal keeps its day of the month", () => {
  assert.deepEqual(renewalDates({ start: "2026-03-30", plan: "quarterly" }, 1), ["2026-06-30"]);
});

test("a trial postpones the renewals", () => {
  assert.deepEqual(renewalDates({ start: "2026-05-01", plan: "yearly", trialDays: 14 }, 1), ["2027-05-15"]);
});

test("an unknown plan is refused", () => {
  assert.throws(() => renewalDates({ start: "2026-05-01", plan: "weekly" }, 1), RangeError);
});
