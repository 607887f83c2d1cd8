// The main flow under one fault. The worker is a stand-in, since only the controller is at stake.
import { readChain } from "../../src/ledger/chain.ts";
import { fold } from "../../src/ledger/fold.ts";
import { logPath } from "../../src/ledger/layout.ts";
import { messageOf } from "../../src/protocol/problem.ts";
import type { Repo } from "./github/repo.ts";
import { startReplica } from "./replica.ts";
import { CONFIG, ISSUE, PROJECT, standInWorker } from "./story.ts";
import { readersOf, startWorld, type World } from "./world.ts";

const SWEEP_INTERVAL_MS = 5 * 60_000;
const MAX_SWEEPS = 6;

/** `n` is the call that is struck, or for deliveries a seed. */
export interface Disturbance {
  kind: "none" | "killed" | "502 before" | "502 after" | "doubled" | "dropped" | "shuffled";
  n: number;
}

export function planIsPosted(repo: Repo, issue: number): boolean {
  return readersOf(repo)
    .botComments(issue)
    .some((body) => body.startsWith("<!-- orch:plan:"));
}

/** Everything about an issue that is not as one clean run leaves it. */
export function missesOf(repo: Repo, issue: number, ledgerKey: string): string[] {
  const read = readersOf(repo);
  const pulls = read.pulls().filter(({ head }) => head.ref === `orch/issue-${issue}`);
  const checks = repo.checks.runs.filter(({ head_sha }) => head_sha === pulls[0]?.head.sha);
  const comments = read.botComments(issue);
  const exactly: Record<string, [number, number]> = {
    plans: [comments.filter((body) => body.includes("## Plan")).length, 1],
    "final status comments": [comments.filter((body) => body.includes("passed every gate")).length, 1],
    comments: [comments.length, 2],
    "pull requests": [pulls.length, 1],
    "green verdicts": [
      checks.filter((it) => it.name === "orch/verdict" && it.conclusion === "success").length,
      1,
    ],
    "check runs": [checks.length, 13],
    "worker runs": [read.runs().filter((run) => run.inputs.task === `${issue}`).length, 2],
    "state labels": [read.labels(issue).filter((label) => label !== "orch:run").length, 1],
  };
  const misses = Object.entries(exactly).flatMap(([what, [found, wanted]]) =>
    found === wanted ? [] : `${found} ${what}`,
  );
  if (comments.length > 2) misses.push(...comments.map((body) => JSON.stringify(body.slice(0, 160))));
  try {
    const log = read.file(logPath(`${issue}`), "orch/ledger") ?? "";
    const phase = fold(readChain(`${issue}`, log, { keys: [ledgerKey], realm: `github:${repo.id}` }))?.phase;
    return phase === "in_review" ? misses : [...misses, `phase ${phase}`];
  } catch (error) {
    return [...misses, messageOf(error)];
  }
}

function arm({ github, servers }: World, { kind, n }: Disturbance): unknown[] | null {
  const { faults, webhooks } = github;
  let delivered = 0;
  switch (kind) {
    case "killed":
      return faults.inject({ nth: n, when: "after", status: "disconnect", hook: () => servers[0]!.stop() });
    case "502 before":
    case "502 after":
      return faults.inject({ nth: n, when: kind === "502 after" ? "after" : "before", status: 502 });
    case "doubled":
      webhooks.double();
      return null;
    case "dropped":
      // Seed 0 drops them all.
      webhooks.drop(() => n === 0 || Math.sin(n * 1000 + ++delivered) > 0);
      return null;
    default:
      return null;
  }
}

/** Plays label to pull request. Nobody repeats a command: only time passes, and the sweep runs. */
export async function replay(
  disturbance: Disturbance,
  replicaMain?: string,
): Promise<{ misses: string[]; calls: number }> {
  const { kind, n } = disturbance;
  let doomed = kind === "killed";
  const world = await startWorld({
    files: PROJECT,
    config: CONFIG,
    worker: standInWorker,
    replicas: kind === "doubled" || kind === "shuffled" ? 2 : 1,
    serverWith: (env, clock) => (doomed ? startReplica(env, clock, replicaMain) : null),
  });
  const { repo, maintainer, github } = world;

  async function until(reached: () => boolean): Promise<void> {
    await world.settle();
    for (let round = 0; round < MAX_SWEEPS && !reached(); round++) await passTime();
  }
  async function passTime(): Promise<void> {
    if (doomed && struck?.length) {
      doomed = false;
      await world.restart();
    }
    world.clock.advance(SWEEP_INTERVAL_MS);
    await world.sweep();
  }

  const startedAt = github.calls.length;
  const struck = arm(world, disturbance);
  try {
    // Held back whole, deliveries come late, in any order, and after the sweep has done their work.
    const holdSome = () =>
      kind === "shuffled" && github.webhooks.hold(({ name }) => Math.sin(n * name.length) > -0.3);
    const release = () => kind === "shuffled" && github.webhooks.release({ shuffle: n });
    holdSome();
    const issue = maintainer.openIssue({ ...ISSUE, labels: ["orch:run"] });
    await until(() => planIsPosted(repo, issue));
    maintainer.comment(issue, "/orch approve");
    if (n % 2 === 1) {
      release();
      holdSome();
    }
    await until(() => world.pulls().length > 0);
    release();
    await world.settle();
    const calls = github.calls.length - startedAt;
    await passTime();
    const unstruck = struck?.length === 0 ? ["the fault never struck"] : [];
    return { misses: [...unstruck, ...missesOf(repo, issue, world.env.ORCH_LEDGER_KEY)], calls };
  } finally {
    await world.close();
  }
}
