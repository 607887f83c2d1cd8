import type { IssueText } from "../../protocol/pack.ts";
import { messageOf, OrchError } from "../../protocol/problem.ts";
import { readUserText } from "../../protocol/text.ts";
import { hasUncommittedChanges } from "../../workspace/local/checkout-patch.ts";
import { readArgumentFile } from "../checkout.ts";
import { UsageError } from "../failure.ts";
import type { Terminal } from "../terminal.ts";
import { note, type LocalRepo } from "./local-repo.ts";
import type { TaskInputs } from "./local-task.ts";

/** As for an issue on GitHub. */
const LONGEST_TITLE = 256;
const LONGEST_TEXT = 65_536;

/** The task as it was typed. A lone `-` is standard input. */
export async function readTask(words: readonly string[], terminal: Terminal): Promise<IssueText> {
  const typed = words.join(" ");
  const text = (
    typed === "-" ? readUserText(await readArgumentFile(terminal, "-"), "The task") : typed
  ).trim();
  if (text === "")
    throw new UsageError("no_task", "There is no task.", 'Say what to do: orch run "fix the date format"');
  if (text.length > LONGEST_TEXT) {
    throw new UsageError(
      "task_too_long",
      `A task's text may have at most ${LONGEST_TEXT} characters.`,
      "Shorten it, or split it up.",
    );
  }
  const [title = "", ...rest] = text.split(/\r?\n/);
  if (title.length <= LONGEST_TITLE) return { title, body: rest.join("\n").trim() };
  // The cut falls between words, since half of a key could no longer be masked.
  return { title: `${title.slice(0, LONGEST_TITLE - 1).replace(/\S*$/, "")}…`, body: text };
}

/** A new task starts from HEAD. `source` is its text, or the number of an issue that has it. */
export async function taskInputsOf(
  { repo, terminal }: LocalRepo,
  source: IssueText | number,
): Promise<TaskInputs> {
  const base = await repo.resolveCommit("HEAD");
  const text = typeof source === "number" ? await readIssue(source, repo.root, terminal) : { issue: source };
  if (await hasUncommittedChanges(repo)) {
    note(terminal, "The run starts from HEAD, so it does not see your uncommitted changes.");
  }
  return { ...text, base };
}

async function readIssue(number: number, root: string, terminal: Terminal) {
  const { githubClient, repositoryOf } = await import("../github.ts");
  const at = await repositoryOf({ root });
  const name = `${at.owner}/${at.repo}#${number}`;
  const { data } = await githubClient(terminal)
    .issues.get({ ...at, issue_number: number })
    .catch((cause: unknown) => {
      if (cause instanceof OrchError) throw cause;
      const next = "Check the number, and that the token may read that repository's issues.";
      throw new OrchError("issue_unreadable", `Cannot read ${name}: ${messageOf(cause)}.`, next, { cause });
    });
  if (data.pull_request) throw new UsageError("not_an_issue", `${name} is a pull request.`, "Name an issue.");
  const labels = data.labels.flatMap((label) => (typeof label === "string" ? label : (label.name ?? [])));
  return { issue: { title: data.title, body: data.body ?? "" }, labels };
}
