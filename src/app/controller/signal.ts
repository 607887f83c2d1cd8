import { z } from "zod";
import { taskOfRun, WORKFLOW_PATH } from "../../protocol/workflow.ts";
import { parseCommand, type Command } from "./command.ts";
import { issueOf, RUN_LABEL, taskOfBranch } from "./names.ts";

/** A command, and the comment that gave it. */
export interface Order {
  command: Command;
  commentId: number;
  author: string;
  writtenAt: number;
}

/** A reason to look at an issue. Only an order is taken at its word; for the rest, GitHub is asked again. */
export type Signal = { issue: number } & (
  { kind: "labelled" } | { kind: "order"; order: Order } | { kind: "changed" }
);

const Issue = z.object({ number: z.int(), pull_request: z.unknown().optional() });

const SIGNALS: Record<string, z.ZodType<Signal | null>> = {
  "issues.labeled": z
    .object({ issue: Issue, label: z.object({ name: z.string() }) })
    .transform(({ issue, label }) =>
      label.name.toLowerCase() === RUN_LABEL ? { kind: "labelled" as const, issue: issue.number } : null,
    ),

  ...Object.fromEntries(
    ["issues.edited", "issues.closed", "issues.deleted"].map((name) => [
      name,
      z.object({ issue: Issue }).transform(({ issue }) => changed(issue.number)),
    ]),
  ),

  "issue_comment.created": z
    .object({
      issue: Issue,
      comment: z.object({
        id: z.int(),
        body: z.string(),
        created_at: z.string(),
        user: z.object({ login: z.string(), type: z.string() }),
      }),
    })
    .transform(({ issue, comment: { id, body, created_at, user } }) => {
      const command = user.type === "Bot" || issue.pull_request ? null : parseCommand(body);
      if (!command) return null;
      const order = { command, commentId: id, author: user.login, writtenAt: Date.parse(created_at) };
      return { kind: "order" as const, issue: issue.number, order };
    }),

  "pull_request.closed": z
    .object({ pull_request: z.object({ head: z.object({ ref: z.string() }) }) })
    .transform(({ pull_request }) => taskChanged(taskOfBranch(pull_request.head.ref))),

  "workflow_run.completed": z
    .object({ workflow_run: z.object({ path: z.string(), display_title: z.string() }) })
    .transform(({ workflow_run: run }) =>
      run.path.startsWith(WORKFLOW_PATH) ? taskChanged(taskOfRun(run.display_title)) : null,
    ),
};

function changed(issue: number): Signal | null {
  return issue > 0 ? { kind: "changed", issue } : null;
}

function taskChanged(task: string | null): Signal | null {
  return task === null ? null : changed(issueOf(task));
}

/** What a webhook means to Orch, or null if it means nothing. */
export function signalOf(event: string, payload: unknown): Signal | null {
  const { action } = z.object({ action: z.string().optional() }).parse(payload);
  return SIGNALS[`${event}.${action}`]?.parse(payload) ?? null;
}
