import type { Check } from "../../report/checks.ts";
import { firstBytes } from "../../report/fit.ts";
import type { Remote } from "./remote.ts";

const MAX_ANNOTATIONS = 50;
const MAX_MESSAGE_BYTES = 4000;
const GRAVITY = { failure: 0, warning: 1, notice: 2 };

/** The names of the checks that Orch has posted on a commit under `key`. */
export async function postedChecks({ octokit, at, botLogin }: Remote, commit: string, key: string) {
  const runs = await octokit.paginate(octokit.checks.listForRef, { ...at, ref: commit, per_page: 100 });
  const own = runs.filter((run) => run.external_id === key && `${run.app?.slug}[bot]` === botLogin);
  return new Set(own.map((run) => run.name));
}

/** A check run is created complete, so that no crash can leave one open. */
export async function postCheck(
  { octokit, at }: Remote,
  commit: string,
  key: string,
  check: Check,
): Promise<void> {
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
  await octokit.checks.create({
    ...at,
    head_sha: commit,
    external_id: key,
    name: check.name,
    status: "completed",
    conclusion: check.conclusion,
    output: { title: check.title, summary: check.summary, annotations },
  });
}
