import * as z from "zod";
import { hashOf } from "../protocol/hash.ts";

export const LEDGER_BRANCH = "orch/ledger";
export const INDEX_PATH = "index.json";

export const TaskId = z.string().regex(/^[0-9a-z][0-9a-z-]{0,63}$/);

/** Logs are spread over 256 folders, since GitHub slows down on folders of thousands of entries. */
export function logPath(task: string): string {
  return `tasks/${hashOf(task).slice(0, 2)}/${TaskId.parse(task)}.jsonl`;
}
