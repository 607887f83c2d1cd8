import type { Epic, Progress } from "../ledger/epic.ts";
import { finishedOf } from "../pipeline/epic/requests.ts";
import { inOrder, tasksUnder } from "../pipeline/epic/tree.ts";
import type { Breakdown, Question } from "../protocol/epic.ts";
import { acceptanceSection, STATES } from "./epic.ts";
import { markdownScreen } from "./markdown-terminal.ts";
import { blocks, count, numbered, prose, section, text } from "./markdown.ts";
import { columns, type Cell, type Screen } from "./terminal.ts";

export function previewScreen(screen: Screen, epic: Epic, breakdown: Breakdown): string {
  const version = (epic.approved?.version ?? 0) + 1;
  const kept = finishedOf(epic);
  const listed = (title: string, items: readonly string[]) =>
    items.length > 0 ? [["", `${title}: ${items.join(", ")}`]] : [];
  const rows = inOrder(breakdown).flatMap(({ id, title, depends_on, files, criteria }): Cell[][] => [
    [id, { text: kept.includes(id) ? `${title} (kept: finished)` : title, style: "bold" }],
    ...listed("After", depends_on),
    ...listed("Files", files),
    ...criteria.flatMap((criterion) => listed("Done when", [criterion])),
  ]);
  const head = blocks(
    `## Epic, version ${version}: ${text(breakdown.goal)}`,
    prose(breakdown.overview),
    section("Architecture", prose(breakdown.architecture)),
  );
  return blocks(markdownScreen(screen, head), columns(screen, rows));
}

export function questionnaireScreen(screen: Screen, questions: readonly Question[]): string {
  const items = questions.map((it) => `${text(it.text)} (Suggested: ${text(it.suggestion)})`);
  return markdownScreen(screen, section("Orch needs to know more", numbered(items)));
}

export function scoreboardScreen(
  screen: Screen,
  breakdown: Breakdown,
  progress: Progress,
  spentUsd: number,
): string {
  const { states, blocked, acceptances } = progress;
  const tasks = tasksUnder(breakdown, null);
  const done = tasks.filter(({ id }) => states[id] === "merged").length;
  const rows = inOrder(breakdown).map(({ id, title }) => {
    const state = states[id] ?? "todo";
    return [
      id,
      state === "merged" ? "✓ Committed" : STATES[state],
      blocked[id] ? `${title} (${blocked[id]})` : title,
    ];
  });
  const unmet = Object.entries(acceptances)
    .filter(([id]) => states[id] === "unmet")
    .map(([id, acceptance]) => markdownScreen(screen, acceptanceSection(id, acceptance)));
  return blocks(
    columns(screen, rows),
    ...unmet,
    `${done} of ${count(tasks.length, "task")} done, $${spentUsd.toFixed(2)} spent.`,
  );
}
