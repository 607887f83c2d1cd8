import { z } from "zod";
import { OrchError } from "../protocol/problem.ts";
import { INDEX_PATH, LEDGER_BRANCH, TaskId } from "./layout.ts";
import type { Task } from "./task.ts";

/** The phase of each open task, so that nothing has to read the closed ones. It decides no verdict. */
const LedgerIndex = z.looseObject({ version: z.literal(1), open: z.record(TaskId, z.string()) });
export type LedgerIndex = z.infer<typeof LedgerIndex>;

export function readIndex(text: string | null): LedgerIndex {
  try {
    return text === null ? { version: 1, open: {} } : LedgerIndex.parse(JSON.parse(text));
  } catch (cause) {
    throw new OrchError(
      "ledger_broken",
      `The ledger's ${INDEX_PATH} cannot be read.`,
      `Restore that file from the history of the ${LEDGER_BRANCH} branch.`,
      { cause },
    );
  }
}

export function indexWith(index: LedgerIndex, task: Task): LedgerIndex {
  const { [task.id]: _, ...others } = index.open;
  return { ...index, open: task.phase === "closed" ? others : { ...others, [task.id]: task.phase } };
}
