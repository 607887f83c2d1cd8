import * as z from "zod";
import { CHECK_PREFIX } from "../../github/checks.ts";
import { taskOfRun, WORKFLOW_PATH } from "../../protocol/workflow.ts";
import { isSideTask, readNodeMarker, taskOfBranch, threadOf, TRIGGERS } from "../names.ts";
import { parseCommand, type CommandLine } from "./command-line.ts";

/** A command, and the comment that gave it. */
export interface CommandComment extends CommandLine {
  commentId: number;
  author: string;
  writtenAt: number;
  onPull: boolean;
}

/** A reason to look at an issue or a pull request. Only a command is taken at its word; for the rest, GitHub is asked. */
export type GitHubEvent = { thread: number } & (
  | { kind: "labelled" | "pull" | "reviewed" }
  /** `epic` is the issue that this one says it is a part of. */
  | { kind: "changed"; epic?: number }
  | { kind: "command"; comment: CommandComment }
  | { kind: "side_task"; task: string }
  | { kind: "queued"; branch: string }
  | { kind: "rerun"; commit: string }
  | { kind: "ci_failed"; run: number }
);

export const QUEUE_PREFIX = "gh-readonly-queue/";

/** A merge group's branch names the branch that it is for, its last pull request, and the commit that this was merged onto. */
export function readQueueBranch(branch: string): { into: string; pull: number; onto: string } | null {
  const [, into, pull, onto] = /^gh-readonly-queue\/(.+)\/pr-(\d+)-([0-9a-f]{40,64})$/.exec(branch) ?? [];
  return into && pull && onto ? { into, pull: Number(pull), onto } : null;
}

export function queueEvent(ref: string): GitHubEvent | null {
  const branch = ref.replace(/^refs\/heads\//, "");
  const group = readQueueBranch(branch);
  return group && { kind: "queued", thread: group.pull, branch };
}

export function taskEvent(task: string): GitHubEvent | null {
  const thread = threadOf(task);
  if (!(thread > 0)) return null;
  return isSideTask(task) ? { kind: "side_task", thread, task } : { kind: "changed", thread };
}

const Comment = z.object({
  id: z.int(),
  body: z.string().default(""),
  created_at: z.string(),
  user: z.object({ login: z.string(), type: z.string() }).nullable(),
});

export function commandEvent(payload: unknown, thread: number, onPull: boolean): GitHubEvent | null {
  const { id, body, created_at, user } = Comment.parse(payload);
  const command = user && user.type !== "Bot" ? parseCommand(body) : null;
  if (!user || !command) return null;
  const comment = {
    ...command,
    commentId: id,
    author: user.login,
    writtenAt: Date.parse(created_at),
    onPull,
  };
  return { kind: "command", thread, comment };
}

const RunPayload = z.object({
  id: z.int(),
  path: z.string(),
  display_title: z.string(),
  conclusion: z.string().nullable(),
  head_branch: z.string().nullable(),
});

export function runEvent(workflowRun: unknown): GitHubEvent | null {
  const { id, path, display_title, conclusion, head_branch } = RunPayload.parse(workflowRun);
  if (path.startsWith(WORKFLOW_PATH)) return taskEvent(taskOfRun(display_title) ?? "");
  const task = conclusion === "failure" ? taskOfBranch(head_branch ?? "") : null;
  return task === null ? null : { kind: "ci_failed", thread: threadOf(task), run: id };
}

const Numbered = z.object({ number: z.int() });
const Suite = z.object({ head_sha: z.string(), pull_requests: z.array(Numbered) });

function rerun({ head_sha, pull_requests: [pull] }: z.infer<typeof Suite>): GitHubEvent {
  // GitHub names no pull request for a fork's commit. Thread 0 has it looked up.
  return { kind: "rerun", thread: pull?.number ?? 0, commit: head_sha };
}

type Reader = z.ZodType<GitHubEvent | null>;

const each = (name: string, actions: string[], reader: Reader) =>
  actions.map((action) => [`${name}.${action}`, reader] as const);

const READERS = new Map<string, Reader>([
  [
    "issues.labeled",
    z
      .object({ issue: Numbered, label: z.object({ name: z.string() }) })
      .transform(({ issue, label }): GitHubEvent | null =>
        TRIGGERS.includes(label.name.toLowerCase()) ? { kind: "labelled", thread: issue.number } : null,
      ),
  ],
  ...each(
    "issues",
    ["edited", "closed", "reopened", "deleted"],
    z
      .object({
        issue: Numbered.extend({ body: z.string().nullish() }),
        changes: z.object({ body: z.object({ from: z.string() }).optional() }).optional(),
      })
      .transform(({ issue, changes }): GitHubEvent => {
        const marked = readNodeMarker(issue.body) ?? readNodeMarker(changes?.body?.from);
        return { kind: "changed", thread: issue.number, epic: marked ? threadOf(marked.epic) : undefined };
      }),
  ),
  [
    "issue_comment.created",
    z
      .object({ issue: Numbered.extend({ pull_request: z.unknown().optional() }), comment: z.unknown() })
      .transform(({ issue, comment }) => commandEvent(comment, issue.number, Boolean(issue.pull_request))),
  ],
  ...each(
    "pull_request",
    ["opened", "reopened", "synchronize", "closed", "edited"],
    z
      .object({
        action: z.string(),
        pull_request: Numbered,
        changes: z.object({ base: z.unknown().optional() }).optional(),
      })
      .transform(({ action, pull_request, changes }): GitHubEvent | null =>
        action === "edited" && !changes?.base ? null : { kind: "pull", thread: pull_request.number },
      ),
  ),
  [
    "pull_request_review.submitted",
    z
      .object({ pull_request: Numbered, review: z.object({ state: z.string() }) })
      .transform(({ pull_request, review }): GitHubEvent | null =>
        review.state.toLowerCase() === "changes_requested"
          ? { kind: "reviewed", thread: pull_request.number }
          : null,
      ),
  ],
  [
    "merge_group.checks_requested",
    z
      .object({ merge_group: z.object({ head_ref: z.string() }) })
      .transform((it) => queueEvent(it.merge_group.head_ref)),
  ],
  [
    "check_run.rerequested",
    z
      .object({ check_run: Suite.extend({ name: z.string() }) })
      .transform(({ check_run }) => (check_run.name.startsWith(CHECK_PREFIX) ? rerun(check_run) : null)),
  ],
  [
    "check_suite.rerequested",
    z.object({ check_suite: Suite }).transform(({ check_suite }) => rerun(check_suite)),
  ],
  [
    "workflow_run.completed",
    z.object({ workflow_run: z.unknown() }).transform((it) => runEvent(it.workflow_run)),
  ],
]);

/** What a webhook means to Orch, or null if it means nothing. */
export function eventOf(name: string, payload: unknown): GitHubEvent | null {
  const { action } = z.object({ action: z.string().optional() }).parse(payload);
  return READERS.get(`${name}.${action}`)?.parse(payload) ?? null;
}
