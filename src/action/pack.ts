import type { getOctokit } from "@actions/github";
import * as z from "zod";
import { readChain, UNSIGNED } from "../ledger/chain.ts";
import { LEDGER_BRANCH, logPath } from "../ledger/layout.ts";
import type { Clock } from "../protocol/clock.ts";
import type { StepPack } from "../protocol/pack.ts";
import { messageOf, OrchError } from "../protocol/problem.ts";

const MAX_READS = 5;

export interface StepAddress {
  owner: string;
  repo: string;
  task: string;
  step: string;
}

/**
 * Reads a step's pack from the ledger. The worker has no ledger key and needs none: the step's id is
 * the hash of the event that holds the pack, so nobody can swap it.
 */
export async function fetchPack(
  octokit: ReturnType<typeof getOctokit>,
  { owner, repo, task, step }: StepAddress,
  clock: Clock,
): Promise<StepPack> {
  let reason = "it is not in the ledger";
  // A read can be stale for a moment after the controller's write.
  for (let read = 0; read < MAX_READS; read++) {
    if (read > 0) await clock.sleep(500 * 2 ** read);
    try {
      const { data } = await octokit.rest.repos.getContent({
        owner,
        repo,
        path: logPath(task),
        ref: `refs/heads/${LEDGER_BRANCH}`,
        mediaType: { format: "raw" },
      });
      const log = data instanceof ArrayBuffer ? new TextDecoder().decode(data) : z.string().parse(data);
      const fact = readChain(task, log, UNSIGNED).find((event) => event.event_hash === step)?.fact;
      if (fact?.type === "step_requested") return fact.pack;
    } catch (error) {
      if (error instanceof OrchError) throw error;
      reason = messageOf(error);
    }
  }
  throw new OrchError(
    "step_unreadable",
    `The worker could not read its step: ${reason}.`,
    "Check that the job has the permission `contents: read`.",
  );
}
