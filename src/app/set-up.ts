// An App hears of every repository that it was granted, and most of an owner's may never have asked for Orch.
import { CONFIG_PATH } from "../config/schema.ts";
import { unlessMissing } from "../github/errors.ts";
import type { Remote } from "../github/remote.ts";
import type { Clock } from "../protocol/clock.ts";
import { WORKFLOW_PATH } from "../protocol/workflow.ts";

/** How long a repository is still served after Orch's files were removed. */
const TRUSTED_MS = 60 * 60_000;
/** Longer than a read is stale after a push, and than any difference between clocks. */
const SETTLED_MS = 2 * 60_000;

/** A repository, and the time of the last push to any of its branches. Infinity if that is not known. */
export interface Sighting {
  remote: Remote;
  pushedAt: number;
}

interface Answer {
  isSetUp: Promise<boolean>;
  branch: string;
  at: number;
}

/** Which repositories have Orch's workflow or config on their default branch. */
export class SetUpRepositories {
  readonly #clock: Clock;
  readonly #answers = new Map<number, Answer>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Only a push can set a repository up, so one that was not costs no call until then. */
  async includes({ remote, pushedAt }: Sighting): Promise<boolean> {
    const known = this.#answers.get(remote.id);
    if (known?.branch === remote.defaultBranch) {
      const isSetUp = await known.isSetUp;
      const holds = isSetUp ? this.#clock.now() - known.at < TRUSTED_MS : pushedAt + SETTLED_MS <= known.at;
      if (holds) return isSetUp;
    }
    const isSetUp = hasFiles(remote);
    this.#answers.set(remote.id, { isSetUp, branch: remote.defaultBranch, at: this.#clock.now() });
    isSetUp.catch(() => this.#answers.delete(remote.id));
    return isSetUp;
  }
}

/** With the config alone, someone wants Orch, and should be told that its workflow is missing. */
async function hasFiles({ octokit, at }: Remote): Promise<boolean> {
  for (const path of [WORKFLOW_PATH, CONFIG_PATH])
    if (await unlessMissing(octokit.repos.getContent({ ...at, path }))) return true;
  return false;
}
