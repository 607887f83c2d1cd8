import {
  ancestorsOf,
  childrenOf,
  inOrder,
  levelOf,
  nodeOf,
  ROOT,
  tasksUnder,
} from "../pipeline/epic/tree.ts";
import { rootState } from "../pipeline/epic/whole.ts";
import type {
  Acceptance,
  Answer,
  Breakdown,
  EpicNode,
  NodeState,
  NodeStates,
  Question,
} from "../protocol/epic.ts";
import type { IssueText } from "../protocol/pack.ts";
import type { Problem } from "../protocol/problem.ts";
import { epicGraph } from "./epic-graph.ts";
import {
  addressed,
  blocks,
  bullets,
  code,
  count,
  numbered,
  plainLine,
  prose,
  section,
  table,
  text,
} from "./markdown.ts";
import { shownHash } from "./plan.ts";
import { problemText } from "./replies.ts";

const MAX_TITLE = 200;
const MAX_TITLE_IN_TABLE = 80;

export interface Preview {
  version: number;
  hash: string;
  finished: readonly string[];
  /** Why the issue is split, if that was the planner's idea. */
  why?: string | null;
}

export function previewComment(
  breakdown: Breakdown,
  { version, hash, finished, why }: Preview,
  people: readonly string[] = [],
): string {
  // What an approval does comes first, so that it survives when a long preview is cut.
  return blocks(
    `## Epic, version ${version}: ${text(breakdown.goal.replace(/\.$/, ""))}`,
    why && `**This is too large for one pull request.** ${text(why)}`,
    addressed(
      people,
      `this is a preview of ${count(tasksUnder(breakdown, null).length, "task")}, and nothing has been created yet. Comment \`/orch approve\` to create the sub-issues, or \`/orch revise <feedback>\` for another version.`,
    ),
    prose(breakdown.overview),
    epicGraph(breakdown),
    breakdown.nodes.some(({ depends_on }) => depends_on.length > 0) &&
      "<sub>An arrow leads to a part that has to wait.</sub>",
    breakdownTable(breakdown, finished),
    section("Architecture", prose(breakdown.architecture)),
    `<sub>Editing the issue cancels this preview. Its hash is ${shownHash(hash)}.</sub>`,
  );
}

function breakdownTable(breakdown: Breakdown, finished: readonly string[]): string {
  const rows = inOrder(breakdown).map(({ id, title, depends_on, files, criteria }) => [
    `${code(id)} ${levelOf(breakdown, id)}`,
    finished.includes(id) ? `${text(title)} (kept: finished or under way)` : text(title),
    depends_on.map(code).join(", "),
    files.map(code).join(", "),
    criteria.map(text).join("<br>"),
  ]);
  return table(["Part", "Title", "Waits for", "Files", "Done when"], rows);
}

export function questionnaireComment(questions: readonly Question[], people: readonly string[] = []): string {
  return blocks(
    addressed(people, "Orch needs to know more before it can split this issue into tasks."),
    numbered(questions.map((it) => `${text(it.text)}<br>**Suggested:** ${text(it.suggestion)}`)),
    "Comment `/orch answer`, then your answers, each on a line that starts with its number. A question that you leave out takes its suggestion, so `/orch answer` alone accepts them all.",
  );
}

/** An ordinary issue that holds all that its planner must inherit. `epic` is null where there is no GitHub. */
export function subIssue(
  breakdown: Breakdown,
  node: EpicNode,
  { epic, answers }: { epic: number | null; answers: readonly Answer[] },
): IssueText {
  const named = (other: EpicNode) => `${code(other.id)} ${text(other.title)}`;
  const parents = ancestorsOf(breakdown, node.id);
  const after = new Set([...parents, node].flatMap(({ depends_on }) => depends_on));
  const body = blocks(
    prose(node.description),
    section("Done when", bullets(node.criteria.map(text))),
    section("Files", bullets(node.files.map(code))),
    section("Parts", bullets(childrenOf(breakdown, node.id).map(named))),
    section("Builds on", bullets([...after].flatMap((id) => nodeOf(breakdown, id) ?? []).map(named))),
    section(
      "Already decided",
      bullets(answers.map((it) => `${text(it.question)} **Answer:** ${text(it.answer)}`)),
    ),
    "## Context",
    `This ${levelOf(breakdown, node.id)} is one part of ${epic === null ? "an epic" : `#${epic}`}. What follows describes the whole, and the rest of it is done elsewhere.`,
    `**Goal** ${text(breakdown.goal)}`,
    prose(breakdown.overview),
    section("Architecture", prose(breakdown.architecture)),
    ...parents.map((parent) =>
      blocks(`**Part of** ${named(parent)}`, prose(parent.description), bullets(parent.criteria.map(text))),
    ),
  );
  return { title: plainLine(`${node.id} ${node.title}`, MAX_TITLE), body };
}

export interface Scoreboard {
  breakdown: Breakdown;
  version: number;
  states: NodeStates;
  issues: Readonly<Record<string, number>>;
  pulls: Readonly<Record<string, number>>;
  /** The ids of the nodes whose issues were edited by hand. */
  edited: readonly string[];
  blocked: Readonly<Record<string, string>>;
  campaign: "idle" | "running" | "paused" | "stopped" | "done";
  stop: Problem | null;
  spentUsd: number;
  cycles: number;
  acceptances: Readonly<Record<string, Acceptance>>;
}

export const STATES: Record<NodeState, string> = {
  todo: "To do",
  running: "Running",
  in_review: "In review",
  merged: "✓ Merged",
  failed: "✗ Failed",
  dropped: "✗ Closed or deleted by hand",
  checking: "Checking its criteria",
  accepted: "✓ Accepted",
  unmet: "✗ Criteria not met",
};

const CAMPAIGNS: Record<Scoreboard["campaign"], [title: string, next: string]> = {
  idle: ["ready to start", "Comment `/orch work` to start, or `/orch work <id>` for one part."],
  running: [
    "running",
    "Orch never merges. When you merge a pull request, the tasks that wait for it start. Comment `/orch pause` to hold new work back.",
  ],
  paused: ["paused", "No new task starts. Comment `/orch resume` to go on."],
  stopped: [
    "stopped",
    "Comment `/orch work` to start again, or `/orch revise <feedback>` for a new version.",
  ],
  done: ["done", "Comment `/orch work` for the parts that are left."],
};

export function scoreboardComment(board: Scoreboard): string {
  const { breakdown, states, stop } = board;
  const nodes = inOrder(breakdown);
  const tasks = tasksUnder(breakdown, null);
  const merged = tasks.filter(({ id }) => states[id] === "merged").length;
  const [title, next] = CAMPAIGNS[board.campaign];
  const complete = rootState(breakdown, states) === "accepted";
  return blocks(
    `### Scoreboard: version ${board.version} of the epic is ${title}`,
    `**${merged} of ${count(tasks.length, "task")} merged** · $${board.spentUsd.toFixed(2)} spent · ${count(board.cycles, "cycle")}`,
    stop && problemText(stop),
    complete ? "Every task is merged, and the criteria above them hold on the merged code." : next,
    table(
      ["Part", "Title", "Issue", "Pull request", "State"],
      nodes.map((node) => scoreRow(node, board)),
    ),
    // A new version starts its changed parents afresh, and what was found before no longer holds.
    ...Object.entries(board.acceptances)
      .filter(([id]) => states[id] === "accepted" || states[id] === "unmet")
      .map(([id, acceptance]) => acceptanceSection(id, acceptance)),
  );
}

function scoreRow({ id, title }: EpicNode, { states, issues, pulls, blocked, edited }: Scoreboard): string[] {
  const reference = (number: number | undefined) => (number === undefined ? "" : `#${number}`);
  const notes = [
    STATES[states[id] ?? "todo"],
    text(blocked[id] ?? ""),
    edited.includes(id) && "**Edited by hand**, so it differs from the approved version.",
  ];
  return [
    code(id),
    text(plainLine(title, MAX_TITLE_IN_TABLE)),
    reference(issues[id]),
    reference(pulls[id]),
    notes.filter(Boolean).join("<br>"),
  ];
}

export function acceptanceSection(id: string, { criteria, tests_passed }: Acceptance): string {
  const title = `${id === ROOT ? "The goal of the whole" : `Criteria of ${code(id)}`}, on the merged code`;
  if (criteria.length === 0) return section(title, "✗ The check did not finish.");
  const findings = [
    ...(tests_passed ? [] : ["✗ The tests did not pass."]),
    ...criteria.map((it) => `${it.met ? "✓" : "✗"} ${text(it.text)} (${text(it.evidence)})`),
  ];
  return section(title, bullets(findings));
}
