import { OrchError, problemOf } from "../protocol/problem.ts";
import { redact } from "../protocol/redact.ts";
import { plain } from "../report/terminal.ts";
import type { Terminal } from "./terminal.ts";

/** The command was given wrongly, so it exits with 2. */
export class UsageError extends OrchError {}

/** Failures from the layers below that also mean bad usage. */
const USAGE_CODES = ["not_a_repository", "unknown_revision", "bad_config", "unknown_encoding"];

/** One line with the cause and the cure, and no stack trace. */
export function reportFailure(error: unknown, terminal: Terminal): void {
  const { code, message, next } = problemOf(error);
  terminal.stderr.write(`orch: ${plain(redact(`${message} ${next}`)).replace(/\s+/g, " ")}\n`);
  terminal.setExitCode(error instanceof UsageError || USAGE_CODES.includes(code) ? 2 : 1);
}
