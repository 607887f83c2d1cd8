// The controller's side of the state machine: it reads from GitHub what an effect needs.
import { approvedEpic } from "../../ledger/epic.ts";
import type { Fact } from "../../ledger/facts.ts";
import type { Task } from "../../ledger/task.ts";
import { nodeOf } from "../../pipeline/epic/tree.ts";
import { issueHash } from "../../pipeline/requests.ts";
import { OrchError, type Problem } from "../../protocol/problem.ts";
import { advance } from "../../state-machine/advance.ts";
import type { EpicPart, Signal, SignalOf } from "../../state-machine/signals.ts";
import { readConfig } from "../config.ts";
import { Context } from "../context.ts";
import { readNodeMarker, threadOf } from "../names.ts";
import { chosenBranch, startingPoint } from "./base.ts";
import { commitPatch } from "./commit.ts";
import { inputsOf } from "./inputs.ts";

export const NO_ISSUE: Problem = {
  code: "no_issue",
  message: "The issue is closed or gone.",
  next: "Open an issue for the work.",
};

/** What a signal adds to a task, or to the one that it starts for `thread`. Nothing is recorded yet. */
export async function factsFor(
  context: Context,
  task: Task | null,
  signal: Signal,
  thread = task ? context.threadOf(task) : context.thread,
) {
  const { remote } = context;
  const issue = task && task.kind !== "issue" ? null : await thread.issue();
  const existingIssue = () => {
    if (!issue) throw OrchError.of(NO_ISSUE);
    return issue;
  };
  return advance(task, signal, {
    situation: {
      place: "github",
      issueEdited: !issue || task?.step?.issueHash !== issueHash(issue),
      epicPart: task && !task.approval ? await epicPartOf(context, task) : null,
    },
    planningInputs: ({ target }) =>
      inputsOf(context, thread, existingIssue(), chosenBranch(remote, task, target)),
    async codingInputs(it, effect) {
      const current = await readConfig(remote);
      const start = await startingPoint(remote, it, effect, current);
      return { config: current.text, issue: existingIssue(), start };
    },
    commit: async (it, effect) => [await commitPatch(remote, it, effect)],
  });
}

/** Opens the task `id` for an issue, unless another writer has. */
export async function startTask(
  context: Context,
  id: string,
  start: Omit<SignalOf<"start">, "kind">,
): Promise<Task | null> {
  const { facts } = await factsFor(
    context,
    null,
    { kind: "start", ...start },
    context.threadAt(threadOf(id)),
  );
  return context.open(id, facts);
}

/** Marks the first fact with what caused them all. */
export function causedBy(cause: string | undefined, facts: readonly Fact[]): Fact[] {
  return facts.map((fact, index) => (cause && index === 0 ? { ...fact, cause } : fact));
}

/** The epic that a task's issue says it is a part of, if that epic's own log agrees. */
async function epicPartOf(context: Context, { id, step }: Task): Promise<EpicPart | null> {
  const marked = readNodeMarker(step?.pack.issue.body);
  const parent = marked && (await context.ledger.load(marked.epic));
  const epic = parent?.phase === "coordinating" ? approvedEpic(parent) : null;
  const own = marked && epic?.issues[marked.node];
  if (!marked || !epic || own?.number !== threadOf(id)) return null;

  const siblings = [];
  for (const [node, { number }] of Object.entries(epic.issues)) {
    if (node === marked.node || !["running", "in_review"].includes(epic.progress.states[node] ?? ""))
      continue;
    const { task } = await context.latestTask(`${number}`);
    if (task?.approval && task.proposal && task.phase !== "closed") {
      siblings.push({ id: node, files: task.proposal.contract.allowed_files });
    }
  }
  return {
    node: own.hash === step?.issueHash ? nodeOf(epic.approved.breakdown, marked.node) : null,
    siblings,
  };
}
