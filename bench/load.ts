// Labels 200 issues at once, in 20 repositories of 4 owners, against two server processes.
// The worker is a stand-in, and GitHub's rate limits run on the injected clock.
import { seal } from "../src/ledger/chain.ts";
import { logPath } from "../src/ledger/layout.ts";
import { TestClock } from "../test/harness/clock.ts";
import { missesOf, planIsPosted } from "../test/harness/replay.ts";
import { startReplica, type Replica } from "../test/harness/replica.ts";
import { CONFIG, ISSUE, PROJECT, standInWorker } from "../test/harness/story.ts";
import { startWorld } from "../test/harness/world.ts";

const REPOSITORIES = Number(process.argv[2] ?? 20);
const ISSUES_EACH = 10;
const REPOSITORIES_PER_OWNER = 5;
const MAX_SWEEPS = 5;
const QUIET_MS = 40;
const options = { files: PROJECT, config: CONFIG, worker: standInWorker };

/** Time moves to the next waking only when nothing else is happening, as if work took no time. */
class QuietClock extends TestClock {
  readonly #sleepers = new Set<{ wake: number; resolve: () => void }>();

  override sleep = (ms: number) =>
    new Promise<void>((resolve) => this.#sleepers.add({ wake: this.now() + ms, resolve }));

  run(activity: () => number): NodeJS.Timeout {
    let seen = -1;
    return setInterval(() => {
      const next = Math.min(...[...this.#sleepers].map(({ wake }) => wake));
      if (next < Infinity && (activity() === seen || next - this.now() < 5000)) this.advanceTo(next);
      seen = activity();
      for (const sleeper of this.#sleepers) {
        if (sleeper.wake <= this.now() && this.#sleepers.delete(sleeper)) sleeper.resolve();
      }
    }, QUIET_MS);
  }
}

async function underLoad() {
  const clock = new QuietClock();
  const world = await startWorld({
    ...options,
    fullName: "owner0/repo0",
    clock,
    replicas: 2,
    serverWith: startReplica,
  });
  const { github } = world;
  const ticking = clock.run(() => github.calls.length);
  const started = clock.now();
  github.personDelayMs = 0;
  world.runner.runMs = 0;
  const repos = Array.from({ length: REPOSITORIES }, (_, n) =>
    n === 0
      ? world.repo
      : world.addRepo({ ...options, fullName: `owner${Math.floor(n / REPOSITORIES_PER_OWNER)}/repo${n}` }),
  );
  const issues = repos.flatMap((repo) =>
    Array.from({ length: ISSUES_EACH }, () => {
      const maintainer = repo.person("maintainer", "write");
      return { repo, maintainer, number: maintainer.openIssue({ ...ISSUE, labels: ["orch:run"] }) };
    }),
  );
  const misses = () =>
    issues.flatMap(({ repo, number }) => {
      const found = missesOf(repo, number, world.env.ORCH_LEDGER_KEY);
      return found.length > 0 ? `${repo.fullName}#${number}: ${found.join(", ")}` : [];
    });
  let sweeps = 0;
  async function until(reached: () => boolean): Promise<void> {
    await world.settle();
    for (; sweeps < MAX_SWEEPS && !reached(); sweeps++) {
      clock.advance(5 * 60_000);
      await Promise.all(world.servers.map((server) => server.sweep()));
      await world.settle();
    }
  }

  await until(() => issues.every(({ repo, number }) => planIsPosted(repo, number)));
  for (const { maintainer, number } of issues) maintainer.comment(number, "/orch approve");
  await until(() => misses().length === 0);

  const answers = github.webhooks.deliveries.flatMap(({ attempts }) => attempts);
  const outcome = {
    issues: issues.length,
    misses: misses(),
    sweeps,
    calls: github.calls.length,
    limited: github.calls.filter(({ status }) => status === 403).length,
    hours: (clock.now() - started) / 3_600_000,
    webhooks: answers.length,
    unanswered: answers.filter(({ status }) => status !== 200).length,
    slowestMs: Math.max(...answers.map(({ ms }) => ms)),
    megabytes: await Promise.all(world.servers.map((server) => (server as Replica).peakMegabytes())),
  };
  clearInterval(ticking);
  await world.close();
  return outcome;
}

/** The calls that one issue takes from label to pull request, with `closed` tasks already in the ledger. */
async function callsBeside(closed: number): Promise<number> {
  const world = await startWorld(options);
  const signing = { keys: [world.env.ORCH_LEDGER_KEY], realm: `github:${world.repo.id}` };
  const at = new Date(world.clock.now()).toISOString();
  const logs = Array.from({ length: closed }, (_, n) => {
    const task = `${1000 + n}`;
    const opened = seal(
      { task, at, fact: { type: "task_opened", by: "maintainer" }, prev_event_hash: null },
      signing,
    );
    const fact = { type: "task_closed", outcome: "abandoned" } as const;
    const ended = seal({ task, at, fact, prev_event_hash: opened.event_hash }, signing);
    return [logPath(task), `${JSON.stringify(opened)}\n${JSON.stringify(ended)}\n`];
  });
  world.maintainer.push({ branch: "orch/ledger", files: Object.fromEntries(logs) });
  const issue = world.maintainer.openIssue({ ...ISSUE, labels: ["orch:run"] });
  await world.settle();
  world.maintainer.comment(issue, "/orch approve");
  await world.settle();
  const misses = missesOf(world.repo, issue, world.env.ORCH_LEDGER_KEY);
  await world.close();
  if (misses.length > 0) throw new Error(`Beside ${closed} closed tasks: ${misses.join(", ")}`);
  return world.counts().calls;
}

const load = await underLoad();
const [few, many] = [await callsBeside(10), await callsBeside(10_000)];
const targets: [boolean, string][] = [
  [
    load.misses.length === 0,
    `${load.issues - load.misses.length} of ${load.issues} issues done exactly once, with ${load.sweeps} sweeps`,
  ],
  [
    load.unanswered === 0 && load.slowestMs < 10_000,
    `${load.webhooks - load.unanswered} of ${load.webhooks} webhooks answered, the slowest in ${Math.round(load.slowestMs)} ms`,
  ],
  [
    Math.max(...load.megabytes) <= 300,
    `peak memory of each replica: ${load.megabytes.map(Math.round).join(" and ")} MB`,
  ],
  [few === many, `label to pull request: ${few} calls beside 10 closed tasks, ${many} beside 10,000`],
];
for (const miss of load.misses) console.log(miss);
for (const [met, line] of targets) console.log(`${met ? "ok  " : "MISS"} ${line}`);
console.log(
  `     ${load.calls} calls, ${load.limited} of them rate-limited, in ${load.hours.toFixed(1)} hours on the injected clock`,
);
process.exitCode = targets.every(([met]) => met) ? 0 : 1;
