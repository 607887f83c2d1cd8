import { createHash } from "node:crypto";
import { unzipSync } from "fflate";
import { messageOf, OrchError } from "../protocol/problem.ts";
import { CHECKPOINT_ARTIFACT, RESULT_ARTIFACT, RESULT_FILE, UPDATE_ACTION } from "../protocol/workflow.ts";
import { hasStatus, unlessMissing } from "./errors.ts";
import type { Remote } from "./remote.ts";
import type { WorkflowRun } from "./runs.ts";

const MAX_DOWNLOADS = 3;
const MAX_MEGABYTES = 16;
const MAX_BYTES = MAX_MEGABYTES * 1024 * 1024;

export function untrustedResult(why: string): OrchError {
  return new OrchError(
    "result_rejected",
    `Orch published nothing, because the worker's result cannot be trusted: ${why}.`,
    `${UPDATE_ACTION} Otherwise read the worker's log and check who changed the workflow. Then comment \`/orch retry\`.`,
  );
}

function tooLarge(): OrchError {
  return new OrchError(
    "result_too_large",
    `Orch published nothing, because the worker's result is larger than ${MAX_MEGABYTES} MB.`,
    "Comment `/orch revise <feedback>` for a plan that leaves large files alone.",
  );
}

/** The text of a run's result file, or null if the run left none. */
export async function downloadResult(remote: Remote, run: WorkflowRun): Promise<string | null> {
  const artifact = await findResult(remote, run);
  if (!artifact || artifact.expired) return null;
  if (artifact.size_in_bytes > MAX_BYTES) throw tooLarge();

  const download = await unlessMissing(downloadArchive(remote, artifact.id));
  if (!download) return null;
  if (!(download.data instanceof ArrayBuffer)) throw untrustedResult("it is not an archive");
  const zip = new Uint8Array(download.data);
  if (artifact.digest && artifact.digest !== `sha256:${createHash("sha256").update(zip).digest("hex")}`) {
    throw untrustedResult("it is not the archive that the run uploaded");
  }
  return new TextDecoder().decode(unpack(zip));
}

/** GitHub leads on to an address that holds for one minute, and answers 403 after that. Asking again gives a new one. */
async function downloadArchive({ octokit, at }: Remote, artifact_id: number) {
  for (let tries = 1; ; tries++) {
    try {
      return await octokit.actions.downloadArtifact({ ...at, artifact_id, archive_format: "zip" });
    } catch (error) {
      if (!hasStatus(error, 403) || tries === MAX_DOWNLOADS) throw error;
    }
  }
}

/** A job that was lost has uploaded no result, and its newest checkpoint stands in for one. */
async function findResult({ octokit, at }: Remote, { id, conclusion, firstEndedAt = Infinity }: WorkflowRun) {
  const query = { ...at, run_id: id, per_page: 100 };
  const artifacts = (await octokit.paginate(octokit.actions.listWorkflowRunArtifacts, query)).filter(
    ({ created_at }) => firstEndedAt === Infinity || Date.parse(created_at ?? "") <= firstEndedAt,
  );
  const [result, ...others] = artifacts.filter(({ name }) => name === RESULT_ARTIFACT);
  if (others.length > 0) throw untrustedResult("the run has more than one");
  if (result || conclusion === "success") return result;
  return artifacts
    .filter(({ name }) => name.startsWith(CHECKPOINT_ARTIFACT))
    .sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }))
    .at(-1);
}

/** Inflates only the result file, once, and only up to its declared size. */
function unpack(zip: Uint8Array): Uint8Array {
  const sizes: number[] = [];
  let file: Uint8Array | undefined;
  try {
    file = unzipSync(zip, {
      filter: ({ name, originalSize }) =>
        name === RESULT_FILE && sizes.push(originalSize) === 1 && originalSize <= MAX_BYTES,
    })[RESULT_FILE];
  } catch (error) {
    throw untrustedResult(`its archive is damaged (${messageOf(error)})`);
  }
  if (sizes.length !== 1) throw untrustedResult(`its archive does not hold one ${RESULT_FILE}`);
  if (!file) throw tooLarge();
  return file;
}
