import { LEDGER_BRANCH, logPath, TaskId } from "../ledger/layout.ts";
import type { LedgerStore, Snapshot } from "../ledger/store.ts";
import { OrchError } from "../protocol/problem.ts";
import { runGit } from "./git.ts";
import { moveRef, readRef, writeCommit } from "./refs.ts";

/** Not `refs/orch/ledger`, which git would take for the short name of the bot's branch. */
export const LOCAL_LEDGER_REF = "refs/orch/local-ledger";

/** Bounds the memory that a bulk read takes. */
const LOGS_AT_ONCE = 1000;

/** A task's log, not read yet. */
export interface LogEntry {
  task: string;
  blob: string;
}

export interface RefSnapshot extends Snapshot {
  /** Every log, in no particular order. */
  logs(): Promise<LogEntry[]>;
}

/** A ledger on a ref of the repository at `root`. Compare-and-swap on that ref is the lock. */
export class RefStore implements LedgerStore {
  readonly root: string;
  readonly ref: string;

  constructor(root: string, ref = LOCAL_LEDGER_REF) {
    this.root = root;
    this.ref = ref;
  }

  /** The bot's branch as last fetched, for reading. Of several copies, the one with the newest commit. */
  static async ofBot(root: string): Promise<RefStore | null> {
    const copies = [`refs/heads/${LEDGER_BRANCH}`, `refs/remotes/*/${LEDGER_BRANCH}`];
    const newest = ["for-each-ref", "--sort=-committerdate", "--count=1", "--format=%(refname)"];
    const ref = (await runGit(root, [...newest, ...copies])).toString().trim();
    return ref === "" ? null : new RefStore(root, ref);
  }

  async snapshot(): Promise<RefSnapshot> {
    const { root, ref } = this;
    const head = await readRef(root, ref);
    return {
      read: async (path) => (head && (await readTexts(root, [`${head}:${path}`]))[0]) ?? null,
      logs: async () => (head ? listLogs(root, head) : []),
      commit: async (files, message) => {
        const writes = Object.entries(files).map(
          ([path, text]) => ({ path, mode: "100644", bytes: Buffer.from(text) }) as const,
        );
        const { id } = await writeCommit(root, { parent: head, message, writes });
        return moveRef(root, ref, head, id);
      },
    };
  }
}

/** The text of each log, in the order given, with one git process for many of them. */
export async function* readLogs(
  root: string,
  entries: readonly LogEntry[],
): AsyncGenerator<{ task: string; log: string }> {
  for (let start = 0; start < entries.length; start += LOGS_AT_ONCE) {
    const batch = entries.slice(start, start + LOGS_AT_ONCE);
    const texts = await readTexts(
      root,
      batch.map(({ blob }) => blob),
    );
    for (const [index, { task }] of batch.entries()) yield { task, log: texts[index] ?? lostLog(task) };
  }
}

function lostLog(task: string): never {
  throw new OrchError(
    "missing_object",
    `The clone lacks the contents of ${logPath(task)}.`,
    `Fetch ${LEDGER_BRANCH} again without --filter, or run git fsck.`,
  );
}

async function listLogs(root: string, commit: string): Promise<LogEntry[]> {
  const listing = await runGit(root, ["ls-tree", "-r", "-z", "--full-tree", commit, "--", "tasks"]);
  const files = listing.toString().matchAll(/(?<=^|\0)\d+ blob (\w+)\t(tasks\/\w\w\/([^\0]+)\.jsonl)\0/g);
  return [...files].flatMap(([, blob = "", path, task = ""]) =>
    TaskId.safeParse(task).success && path === logPath(task) ? [{ task, blob }] : [],
  );
}

/** Null for each name that is no blob. */
async function readTexts(root: string, names: readonly string[]): Promise<(string | null)[]> {
  const output = await runGit(root, ["cat-file", "--batch", "--buffer"], { input: `${names.join("\n")}\n` });
  let at = 0;
  return names.map(() => {
    const start = output.indexOf("\n", at) + 1;
    const [, type, size] = output.toString("latin1", at, start - 1).split(" ");
    const end = start + Number(size ?? -1);
    at = end + 1;
    return type === "blob" ? output.toString("utf8", start, end) : null;
  });
}
