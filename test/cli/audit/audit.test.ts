import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { logPath } from "../../../src/ledger/layout.ts";
import { RefStore } from "../../../src/workspace/local/ledger-ref.ts";
import { orch } from "../../harness/cli.ts";
import { git, makeFolder, makeRepository } from "../../harness/repository.ts";
import { BOT_REF, eventsOf, logOf, storeRuns } from "./history.ts";

const signing = { keys: ["k".repeat(32)], realm: "github:42" };

async function withBothLedgers() {
  const { dir, head } = await makeRepository({});
  const seven = eventsOf("7", { attempts: ["required_tests_passed", null], merged: true, signing });
  await storeRuns(dir, BOT_REF, [seven, eventsOf("8", { attempts: [], signing })]);
  await storeRuns(dir, undefined, [
    eventsOf("local-1", { start: "2026-03-03T09:00:00Z", local: { base: head, commit: head } }),
  ]);
  const rewrite = async (log: string) =>
    (await new RefStore(dir, BOT_REF).snapshot()).commit({ [logPath("7")]: log }, "Edit");
  return { dir, seven, rewrite };
}

test("the same commands read local runs and the bot's branch", async () => {
  const { dir } = await withBothLedgers();
  expect((await orch(dir, ["logs"])).stdout).toMatch(
    /^Run local-1\n1 +2026-03-03 09:00:00 UTC +task_opened +by ada\n/,
  );
  expect((await orch(dir, ["logs", "--list"])).stdout).toMatch(
    /^local-1 .* passed .*\n7 .* merged .*\n8 .* awaiting_approval/,
  );
  expect((await orch(dir, ["explain", "7"])).stdout).toMatch(/Status: merged[^]*Attempt 2: passed/);
  expect((await orch(dir, ["stats", "--json"])).json()).toMatchObject({
    runs: 3,
    first_try: { count: 1, of: 2 },
  });
  expect((await orch(dir, ["stats", "--json", "--only", "bot", "--limit", "5"])).json().runs).toBe(2);
});

test("verify names the first broken event, a cut log and a wrong key", async () => {
  const { dir, seven, rewrite } = await withBothLedgers();
  const verify = (key: string, ...args: string[]) =>
    orch(dir, ["ledger", "verify", "--repository-id", "42", ...args], { env: { ORCH_LEDGER_KEY: key } });
  const [key = ""] = signing.keys;

  const sound = await verify(key, "--head", seven[7]!.event_hash);
  expect([sound.code, sound.stdout]).toEqual([0, expect.stringMatching(/every signature[^]*of the run 7/)]);
  expect((await verify("other")).stdout).toContain(`event 1 of ${logPath("7")} is not signed`);

  await rewrite(logOf(seven).replace("grace", "eve"));
  const edited = await verify(key);
  expect([edited.code, edited.stdout]).toEqual([
    1,
    expect.stringContaining(`event 5 of ${logPath("7")} does not match its hash`),
  ]);
  expect((await orch(dir, ["explain", "7"])).stderr).toContain("cannot be trusted: event 5");

  await rewrite(logOf(seven.slice(0, 6)));
  expect((await verify(key, "--head", seven[7]!.event_hash)).stdout).toMatch(
    /ends at event 6[^]*No sound log holds that head/,
  );
});

test("an archive carries both ledgers to another clone, whole or not at all", async () => {
  const { dir, seven } = await withBothLedgers();
  const other = await makeRepository({});
  const file = join(makeFolder(), "audit.zip");
  expect((await orch(dir, ["ledger", "export", file, "--json"])).json().runs).toBe(3);
  expect((await orch(dir, ["ledger", "export", file])).code).toBe(2);

  writeFileSync(`${file}.cut`, readFileSync(file).subarray(0, 900));
  expect((await orch(other.dir, ["ledger", "import", `${file}.cut`])).stderr).toContain(
    "The archive is damaged",
  );
  expect(git(other.dir, "for-each-ref", "refs/orch")).toBe("");

  await storeRuns(other.dir, undefined, [seven.slice(0, 4)]);
  expect((await orch(other.dir, ["ledger", "import", file, "--json"])).json()).toEqual({
    imported: 3,
    known: 0,
  });
  expect((await orch(other.dir, ["logs", "7", "--json"])).json().events).toEqual(seven);
  expect((await orch(other.dir, ["ledger", "verify"])).code).toBe(0);

  await storeRuns(other.dir, undefined, [eventsOf("8")]);
  const before = git(other.dir, "rev-parse", "refs/orch/local-ledger");
  expect((await orch(other.dir, ["ledger", "import", file])).stderr).toContain(
    "run 8 is not the run 8 of this clone",
  );
  expect(git(other.dir, "rev-parse", "refs/orch/local-ledger")).toBe(before);
});
