import { expect, test } from "vitest";
import { skimmer } from "../../src/ledger/skim.ts";
import { eventsOf, logOf } from "../cli/audit/history.ts";

const events = eventsOf("7");
const skim = skimmer();

test("reads a sound log as the full reader does", () => {
  expect(skim("7", logOf(events))).toEqual(events);
});

test("names an event that is missing, cut short or another task's", () => {
  expect(() => skim("7", logOf(events.toSpliced(1, 1)))).toThrow(/event 2 .* does not follow/);
  expect(() => skim("7", logOf(events).slice(0, 50))).toThrow(/event 1 .* is not a ledger event/);
  expect(() => skim("8", logOf(events))).toThrow("belongs to task 7");
});
