import { createHash } from "node:crypto";
import fc from "fast-check";
import { unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { compareLogs, packArchive, unpackArchive } from "../../src/ledger/archive.ts";
import { logPath } from "../../src/ledger/layout.ts";
import { OrchError } from "../../src/protocol/problem.ts";
import { eventsOf, logOf } from "../cli/audit/history.ts";

const events = eventsOf("7", { title: "Größe 🙂", attempts: [] });
const log = logOf(events);
const logs = new Map([["7", log]]);
const zip = packArchive(logs);
const path = logPath("7");

function rezipped(changes: Record<string, string | null>): Uint8Array {
  const files = unzipSync(zip);
  for (const [name, text] of Object.entries(changes)) {
    if (text === null) delete files[name];
    else files[name] = Buffer.from(text);
  }
  return zipSync(files);
}

function listing(name: string, text: string, version = 1) {
  const files = { [name]: createHash("sha256").update(text).digest("hex") };
  return {
    [path]: null,
    [name]: text,
    "manifest.json": JSON.stringify({ format: "orch-ledger", version, files }),
  };
}

test("gives back what was packed, even after a tool has added entries for folders", () => {
  expect(unpackArchive(rezipped({ "tasks/": "" }))).toEqual(logs);
});

test.each([
  [{ [path]: `${log}\n` }, "does not match its SHA-256"],
  [{ [path]: null }, "is missing"],
  [{ "extra.txt": "x" }, "does not list extra.txt"],
  [{ "manifest.json": null }, "has no manifest.json"],
  [listing("../7.jsonl", log), "is not the path of a log"],
  [listing(path, log.replace("ada", "eve")), `event 1 of ${path} does not match its hash`],
  [listing(path, log, 2), "later version"],
])("refuses damage %#", (changes, message) => {
  expect(() => unpackArchive(rezipped(changes))).toThrow(message);
});

test("no flipped bit yields other logs", () => {
  const outcomeOf = (bytes: Uint8Array) => {
    try {
      return unpackArchive(bytes).get("7") === log;
    } catch (error) {
      return error instanceof OrchError;
    }
  };
  const property = fc.property(fc.nat(zip.length - 1), fc.nat(7), (at, bit) => {
    expect(outcomeOf(zip.with(at, zip[at]! ^ (1 << bit)))).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("tells a longer log from a known one and from another run's", () => {
  const start = logOf(events.slice(0, 2));
  expect([
    compareLogs("7", start, log),
    compareLogs("7", log, start),
    compareLogs("7", logOf(eventsOf("7")), log),
  ]).toEqual(["longer", "known", "diverged"]);
});
