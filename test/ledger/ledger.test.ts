import { describe, expect, it } from "vitest";
import { readChain, seal, UNSIGNED, type Signing } from "../../src/ledger/chain.ts";
import type { Fact } from "../../src/ledger/facts.ts";
import { logPath } from "../../src/ledger/layout.ts";
import { Ledger } from "../../src/ledger/ledger.ts";
import { hashOf } from "../../src/protocol/hash.ts";
import { TestClock } from "../harness/clock.ts";

const SIGNED = { keys: ["a key"], realm: "one" };
const OPENED: Fact = { type: "task_opened", by: "kim" };
const CANCELLED: Fact = { type: "task_cancelled", by: "kim" };
const CLOSED: Fact = { type: "task_closed", outcome: "abandoned" };

function inMemory() {
  const state = { files: {} as Record<string, string>, losesReplies: false };
  const store = {
    async snapshot() {
      const seen = state.files;
      return {
        read: async (path: string) => seen[path] ?? null,
        async commit(files: Record<string, string>) {
          if (state.files !== seen) return false;
          state.files = { ...seen, ...files };
          return !state.losesReplies;
        },
      };
    },
  };
  const open = (signing: Signing = SIGNED) => new Ledger(store, signing, new TestClock());
  return { state, open, log: () => state.files[logPath("7")]! };
}

describe("appending", () => {
  it("lets exactly one of two writers record the same decision", async () => {
    const { open } = inMemory();
    const results = await Promise.all([
      open().append("7", null, [OPENED]),
      open().append("7", null, [OPENED]),
    ]);

    expect(results.filter(Boolean)).toHaveLength(1);
    expect(await open().events("7")).toHaveLength(1);
  });

  it("loses nothing when different tasks race, and lists only the open ones", async () => {
    const { open } = inMemory();
    await Promise.all(
      ["1", "2", "3"].map((id) => open().append(id, null, id === "2" ? [OPENED, CLOSED] : [OPENED])),
    );

    expect(Object.keys((await open().index()).open)).toEqual(["1", "3"]);
    expect((await open().load("2"))?.phase).toBe("closed");
  });

  it("does not write twice when a commit lands and its reply is lost", async () => {
    const { open, state } = inMemory();
    state.losesReplies = true;

    expect(await open().append("7", null, [OPENED])).not.toBeNull();
    expect(await open().events("7")).toHaveLength(1);
  });

  it.each<[string, Fact[]]>([
    ["comes before the task was opened", [CANCELLED]],
    ["opens the task a second time", [OPENED, OPENED]],
    ["comes after the task was closed", [OPENED, CLOSED, CLOSED]],
    [
      "approves a plan that was not on offer",
      [OPENED, { type: "plan_approved", by: "kim", hash: hashOf(1) }],
    ],
    [
      "finishes a step that is not running",
      [OPENED, { type: "step_finished", step: hashOf(1), attempts: [], calls: [] }],
    ],
  ])("refuses a fact that %s", async (why, facts) => {
    const { open, state } = inMemory();

    await expect(open().append("7", null, facts)).rejects.toThrow(why);
    expect(state.files).toEqual({});
  });
});

describe("reading", () => {
  async function written() {
    const ledger = inMemory();
    await ledger.open().append("7", null, [OPENED, CANCELLED, CLOSED]);
    return ledger.log();
  }

  it.each<[string, (lines: string[]) => unknown]>([
    ["event 2 of .* does not match its hash", (lines) => (lines[1] = lines[1]!.replace("kim", "lee"))],
    ["event 2 of .* does not follow", (lines) => lines.splice(1, 1)],
    ["event 3 of .* is not a ledger event", (lines) => (lines[2] = lines[2]!.slice(0, 50))],
    ["event 1 of .* is not signed", (lines) => (lines[0] = lines[0]!.replace(/,"mac":"\w+"/, ""))],
  ])("finds that %s", async (message, damage) => {
    const lines = (await written()).split("\n");
    damage(lines);

    expect(() => readChain("7", lines.join("\n"), SIGNED)).toThrow(new RegExp(message));
  });

  it("refuses a log that was copied from another task or repository", async () => {
    const log = await written();

    expect(() => readChain("8", log, SIGNED)).toThrow("belongs to task 7");
    expect(() => readChain("7", log, { ...SIGNED, realm: "two" })).toThrow("is not signed");
  });

  it("accepts an old key, no key, and Windows line ends", async () => {
    const log = (await written()).replaceAll("\n", "\r\n");

    expect(readChain("7", log, { ...SIGNED, keys: ["new key", "a key"] })).toHaveLength(3);
    expect(readChain("7", log, UNSIGNED)).toHaveLength(3);
  });

  it("asks for an upgrade when the format is newer", () => {
    const content = {
      task: "7",
      at: new Date(0).toISOString(),
      fact: OPENED,
      prev_event_hash: null,
      version: 99,
    };

    expect(() => readChain("7", JSON.stringify(seal(content, UNSIGNED)), UNSIGNED)).toThrow(
      "format version 99",
    );
  });
});
