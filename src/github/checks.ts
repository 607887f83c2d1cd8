// A commit's marks: check runs with an App's token, and commit statuses with GITHUB_TOKEN, whose check
// runs may never satisfy a required check.
import { TITLE_PREFIXES, type Check, type CheckState, type Mark } from "../report/checks.ts";
import { firstBytes, fit } from "../report/fit.ts";
import { plainLine } from "../report/markdown.ts";
import { explainRefusal } from "./errors.ts";
import { ACTIONS_BOT, type Remote } from "./remote.ts";

export const CHECK_PREFIX = "orch/";

const MAX_TITLE = 140;
const MAX_SUMMARY_BYTES = 65_535;
const MAX_ANNOTATIONS = 50;
const MAX_MESSAGE_BYTES = 4000;
const GRAVITY = { failure: 0, warning: 1, notice: 2 };
const SKIPPED_PREFIX = "Skipped: ";

const CONCLUSIONS = {
  passed: "success",
  failed: "failure",
  skipped: "skipped",
  waived: "neutral",
  unjudged: "neutral",
  pending: undefined,
} as const;

/** What a batch of checks stands for. Its key tells a repeat what is already there. */
export interface Batch {
  commit: string;
  key: string;
  /** Where the full text is. */
  url: string;
  /** What a commit status links to, since it has no page of its own. */
  page: string;
}

export interface PostedMark extends Mark {
  id: number;
  key: string;
  at: number;
}

/** Orch's newest mark for each gate on a commit. */
export async function readMarks(remote: Remote, commit: string): Promise<Map<string, PostedMark>> {
  const marks = await (remote.botLogin === ACTIONS_BOT ? readStatuses : readCheckRuns)(remote, commit);
  const ours = marks.filter(({ gate }) => gate.startsWith(CHECK_PREFIX)).sort((a, b) => a.id - b.id);
  return new Map(
    ours.map((mark) => ({ ...mark, gate: mark.gate.slice(CHECK_PREFIX.length) })).map((it) => [it.gate, it]),
  );
}

/** Posts, in order, the checks that `posted` does not hold yet. */
export async function postChecks(
  remote: Remote,
  batch: Batch,
  checks: readonly Check[],
  posted: ReadonlyMap<string, PostedMark> = new Map(),
): Promise<void> {
  for (const check of checks) {
    const earlier = posted.get(check.gate);
    if (earlier?.key === batch.key && earlier.state === check.state) continue;
    const posting =
      remote.botLogin === ACTIONS_BOT
        ? postStatus(remote, batch, check)
        : postCheckRun(remote, batch, check, earlier);
    await posting.catch(
      explainRefusal("check_refused", `post ${CHECK_PREFIX}${check.gate}`, "Check the token's permissions."),
    );
  }
}

function stateOfPassing(title: string, otherwise: CheckState): CheckState {
  if (title.startsWith(TITLE_PREFIXES.unjudged)) return "unjudged";
  return title.startsWith(TITLE_PREFIXES.waived) ? "waived" : otherwise;
}

async function readCheckRuns({ octokit, at, botLogin }: Remote, commit: string): Promise<PostedMark[]> {
  const runs = await octokit.paginate(octokit.checks.listForRef, { ...at, ref: commit, per_page: 100 });
  return runs
    .filter((run) => `${run.app?.slug}[bot]` === botLogin)
    .map(({ id, name, conclusion, external_id, output, completed_at }) => {
      const title = output.title ?? "";
      const states: Record<string, CheckState> = {
        success: "passed",
        skipped: "skipped",
        neutral: stateOfPassing(title, "unjudged"),
      };
      const state = conclusion ? (states[conclusion] ?? "failed") : "pending";
      return { id, gate: name, state, title, key: external_id ?? "", at: Date.parse(completed_at ?? "") };
    });
}

async function readStatuses({ octokit, at, botLogin }: Remote, commit: string): Promise<PostedMark[]> {
  const statuses = await octokit.paginate(octokit.repos.listCommitStatusesForRef, {
    ...at,
    ref: commit,
    per_page: 100,
  });
  return statuses
    .filter((status) => status.creator?.login === botLogin)
    .map(({ id, context, state, description, target_url, created_at }) => {
      const title = description ?? "";
      const states: Record<string, CheckState> = {
        success: stateOfPassing(title, title.startsWith(SKIPPED_PREFIX) ? "skipped" : "passed"),
        pending: "pending",
      };
      const key = target_url?.split("#")[1] ?? "";
      return { id, gate: context, state: states[state] ?? "failed", title, key, at: Date.parse(created_at) };
    });
}

async function postCheckRun(
  { octokit, at }: Remote,
  { commit, key, url }: Batch,
  check: Check,
  earlier?: PostedMark,
) {
  // The summary lists every finding; one request takes the gravest.
  const annotations = check.annotations
    .toSorted((a, b) => GRAVITY[a.level] - GRAVITY[b.level])
    .slice(0, MAX_ANNOTATIONS)
    .map(({ path, level, message, line = 1, end_line = line }) => ({
      path,
      start_line: line,
      end_line: Math.max(line, end_line),
      annotation_level: level,
      message: firstBytes(message, MAX_MESSAGE_BYTES) || level,
    }));
  const conclusion = CONCLUSIONS[check.state];
  const run = {
    ...at,
    name: CHECK_PREFIX + check.gate,
    external_id: key,
    ...(conclusion ? ({ status: "completed", conclusion } as const) : ({ status: "in_progress" } as const)),
    output: {
      title: plainLine(check.title, MAX_TITLE),
      summary: fit(check.summary, MAX_SUMMARY_BYTES, url),
      annotations,
    },
  };
  // A new run would leave the unfinished one open for ever.
  if (earlier?.state === "pending") await octokit.checks.update({ ...run, check_run_id: earlier.id });
  else await octokit.checks.create({ ...run, head_sha: commit });
}

async function postStatus(
  { octokit, at }: Remote,
  { commit, key, page }: Batch,
  { gate, state, title }: Check,
) {
  // A description may hold no character of four bytes.
  const words = (state === "skipped" ? SKIPPED_PREFIX + title : title).replace(
    /[\u{10000}-\u{10ffff}]/gu,
    "?",
  );
  await octokit.repos.createCommitStatus({
    ...at,
    sha: commit,
    context: CHECK_PREFIX + gate,
    state: state === "failed" ? "failure" : state === "pending" ? "pending" : "success",
    description: plainLine(words, MAX_TITLE),
    target_url: `${page}#${key}`,
  });
}
