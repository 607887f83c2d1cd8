// `orch work`.
import { approveEpic } from "../../pipeline/epic/requests.ts";
import { inOrder, levelOf, nodeOf } from "../../pipeline/epic/tree.ts";
import { spentOnEpic } from "../../pipeline/epic/whole.ts";
import type { Breakdown } from "../../protocol/epic.ts";
import { OrchError } from "../../protocol/problem.ts";
import { previewScreen, scoreboardScreen } from "../../report/epic-terminal.ts";
import { localId } from "../audit/runs.ts";
import { UsageError } from "../failure.ts";
import type { RunOptions } from "../local/run.ts";
import { print, printJson, screenOf } from "../output.ts";
import type { Terminal } from "../terminal.ts";
import { branchOf, refuseIfCheckedOut } from "./branch.ts";
import { LocalCampaign } from "./campaign.ts";
import { atDesk, findEpic, record, type Desk, type EpicTask } from "./desk.ts";

export interface WorkOptions extends RunOptions {
  epic?: string;
}

export async function workOnEpic(
  id: string | undefined,
  options: WorkOptions,
  terminal: Terminal,
): Promise<void> {
  const { task, breakdown } = await atDesk(options, terminal, async (desk) => {
    const found = await findEpic(desk, options.epic);
    const planned = breakdownOf(found);
    if (id !== undefined && !nodeOf(planned, id)) {
      const next = "Name an id from its preview, or none for the whole epic.";
      throw new UsageError("unknown_node", `The epic ${found.id} has no part ${id}.`, next);
    }
    await refuseIfCheckedOut(desk, found);
    const campaign = new LocalCampaign(desk, await approved(desk, found, options), planned, id ?? null);
    return { task: await campaign.run(), breakdown: planned };
  });

  const { progress, campaign } = task.epic;
  const branch = Object.values(progress.states).includes("merged") ? branchOf(task) : null;
  if (options.json) {
    printJson(terminal, workJson(task, breakdown, branch));
  } else {
    print(
      terminal,
      `\n${scoreboardScreen(screenOf(terminal), breakdown, progress, spentOnEpic(task, task.epic.progress))}`,
    );
    if (branch) print(terminal, `The commits are on the branch ${branch}. Your checkout is untouched.`);
  }
  if (campaign.stop) throw OrchError.of(campaign.stop);
}

function breakdownOf({ id, phase, epic }: EpicTask): Breakdown {
  if (epic.offer && (phase === "awaiting_approval" || phase === "coordinating")) return epic.offer.breakdown;
  const option = phase === "needs_answers" ? "--answer" : "--revise";
  throw new OrchError(
    "epic_not_planned",
    `The epic ${id} has no finished preview.`,
    `To go on: orch plan --epic ${option} "…"`,
  );
}

async function approved(desk: Desk, task: EpicTask, { yes }: WorkOptions): Promise<EpicTask> {
  const { epic } = task;
  if (task.phase !== "awaiting_approval" || !epic.offer) return task;
  const preview = previewScreen(screenOf(desk.terminal), epic, epic.offer.breakdown);
  if (!yes && !/^y(es)?$/i.test((await desk.ask(preview, "Approve this epic? [y]es or [n]o: ")) ?? "")) {
    throw new OrchError(
      "approval_needed",
      `The epic ${task.id} is not approved, so nothing was started.`,
      "Approve it on a terminal, or add --yes, which also approves each task's plan.",
    );
  }
  return record(desk, task, approveEpic(epic, epic.offer, yes ? `${desk.user} (--yes)` : desk.user));
}

function workJson(task: EpicTask, breakdown: Breakdown, branch: string | null) {
  const { approved: frozen, campaign, progress, issues } = task.epic;
  return {
    run: task.id,
    version: frozen?.version,
    status: campaign.status,
    problem: campaign.stop,
    branch,
    spent_usd: spentOnEpic(task, task.epic.progress),
    cycles: progress.cycles,
    nodes: inOrder(breakdown).map(({ id, title }) => ({
      id,
      title,
      level: levelOf(breakdown, id),
      state: progress.states[id] ?? "todo",
      blocked: progress.blocked[id] ?? null,
      run: issues[id] ? localId(issues[id].number) : null,
      acceptance: progress.acceptances[id] ?? null,
    })),
  };
}
