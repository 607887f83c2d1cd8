// Gathers from GitHub what a new step needs, and turns it into facts.
import { stopped, type Fact } from "../../ledger/facts.ts";
import type { Proposal, Task } from "../../ledger/task.ts";
import { isFailure } from "../../protocol/gate.ts";
import type { Remark } from "../../protocol/pack.ts";
import { OrchError } from "../../protocol/problem.ts";
import { branchHead } from "../github/git.ts";
import { canWrite, type Issue } from "../github/thread.ts";
import { parseCommand } from "./command.ts";
import { branchOf } from "./names.ts";
import { readPolicy, type Policy } from "./policy.ts";
import type { Session } from "./session.ts";
import { issueHash, propose, requestCode, requestPlan } from "../../pipeline/requests.ts";

const MAX_REMARKS = 20;
const MAX_REMARK_CHARACTERS = 4000;

/** A failure that Orch can explain stops the task, where the status comment shows it. */
export async function orStop(decide: () => Promise<Fact[]>): Promise<Fact[]> {
  try {
    return await decide();
  } catch (error) {
    if (!(error instanceof OrchError)) throw error;
    return [stopped(error.problem)];
  }
}

export async function startPlanning(
  session: Session,
  task: Task | null,
  issue: Issue,
  feedback: readonly string[] = [],
): Promise<Fact[]> {
  const { commit, text } = await readPolicy(session.remote);
  const discussion = await maintainersRemarks(session);
  return [requestPlan(task, { base: commit, config: text, issue, discussion }, feedback)];
}

async function maintainersRemarks({ thread, remote }: Session): Promise<Remark[]> {
  const comments = (await thread.comments())
    .filter((comment) => !comment.byBot && !parseCommand(comment.body))
    .slice(-MAX_REMARKS);
  const writers = new Set<string>();
  for (const author of new Set(comments.map((comment) => comment.author))) {
    if (await canWrite(remote, author)) writers.add(author);
  }
  return comments
    .filter(({ author }) => writers.has(author))
    .map(({ author, body }) => ({ author, text: body.slice(0, MAX_REMARK_CHARACTERS) }));
}

/** The plan again, if today's config compiles it to another contract than the one that was shown. */
export function changedProposal(proposal: Proposal, policy: Policy, issue: Issue): Fact | null {
  const current = propose(proposal.plan, proposal.detected, policy.config, issueHash(issue));
  return current.hash === proposal.hash ? null : current;
}

export async function startCoding(
  session: Session,
  task: Task,
  proposal: Proposal,
  { policy, issue }: { policy: Policy; issue: Issue },
): Promise<Fact[]> {
  const branch = branchOf(task.id);
  const head = await branchHead(session.remote, branch);
  const own = task.commits.find(({ commit }) => commit === head?.id);
  if (head && !own) throw branchTaken(branch);
  const setting = {
    base: own?.base ?? policy.commit,
    config: policy.text,
    issue,
    discussion: task.step?.pack.discussion ?? [],
  };
  const failures =
    task.attempts.at(-1)?.gates.filter((gate) => isFailure(gate) && gate.status !== "blocked") ?? [];
  const feedback = failures.map(
    ({ name, reason }) => `An earlier attempt failed the gate ${name}: ${reason}`,
  );
  return [requestCode(task, proposal, setting, { head: own?.commit ?? null, feedback })];
}

export function branchTaken(branch: string): OrchError {
  return new OrchError(
    "branch_taken",
    `The branch ${branch} holds a commit that Orch did not make, and Orch never overwrites one.`,
    "Finish the work on that branch by hand, or rename or delete it and comment `/orch retry`.",
  );
}

/** Goes on from wherever the task stopped, and repeats no more than it must. */
export async function restart(session: Session, task: Task, issue: Issue): Promise<Fact[]> {
  const { proposal, approval, delivery, step } = task;
  if (!proposal || !approval || step?.issueHash !== issueHash(issue))
    return startPlanning(session, task, issue);
  if (delivery) return [{ type: "work_resumed" }];
  const policy = await readPolicy(session.remote);
  const changed = changedProposal(proposal, policy, issue);
  return changed ? [changed] : startCoding(session, task, proposal, { policy, issue });
}

/** Marks the first fact with what caused them all. */
export function causedBy(cause: string, facts: readonly Fact[]): Fact[] {
  return facts.map((fact, index) => (index === 0 ? { ...fact, cause } : fact));
}
