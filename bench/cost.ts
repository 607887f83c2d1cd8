// What Orch costs a private repository in jobs, calls to GitHub and runner minutes. It runs the shipped workflows
// and the built Action against the fake GitHub, with scripted replies. GitHub bills each job a minute at least.
//
//   npm run bench:cost
import { scheduledJobs } from "../test/harness/github/schedules.ts";
import { planReply, reviewReply } from "../test/harness/replies.ts";
import { CONFIG, fixReply, ISSUE, PROJECT } from "../test/harness/story.ts";
import { startWorld, type World } from "../test/harness/world.ts";

/** No month has more days, or more weekdays. */
const LONGEST_MONTH = "2027-03";

async function costOf(world: World, act: () => unknown) {
  const totals = () => ({
    jobs: world.runs().flatMap(({ jobs }) => jobs.filter(({ conclusion }) => conclusion !== "skipped"))
      .length,
    calls: world.counts().calls,
    statuses: world.repo.checks.statuses.length + world.repo.checks.runs.length,
  });
  const before = totals();
  await act();
  await world.settle();
  const { jobs, calls, statuses } = totals();
  return { jobs: jobs - before.jobs, calls: calls - before.calls, statuses: statuses - before.statuses };
}

async function measure(mode: "hosted" | "no-server"): Promise<Record<string, number>> {
  const script = { planner: [planReply()], coder: [fixReply()], reviewer: [reviewReply()] };
  const world = await startWorld({ mode, private: true, config: CONFIG, files: PROJECT, script });
  const { maintainer, repo } = world;
  try {
    const issue = world.outsider.openIssue(ISSUE);
    const task = await costOf(world, async () => {
      maintainer.label(issue, "orch:run");
      await world.settle();
      // The Action goes by the real time, and an approval must come after its plan.
      world.clock.advanceTo(Date.now());
      maintainer.comment(issue, "/orch approve");
    });
    const head = world.pulls()[0]?.head.sha;
    const verdict =
      head && (world.checks(head)["orch/verdict"] ?? world.statuses(head)["orch/verdict"]?.state);
    if (verdict !== "success")
      throw new Error(`There is no green pull request.\n${world.botComments(issue).join("\n")}`);

    maintainer.push({ branch: "topic", files: { "notes.txt": "One.\n" } });
    maintainer.openPull({ title: "Add notes", head: "topic" });
    await world.settle();
    const push = await costOf(world, () =>
      maintainer.push({ branch: "topic", files: { "notes.txt": "Two.\n" } }),
    );
    return {
      "Label to pull request: jobs": task.jobs,
      "Label to pull request: calls": task.calls,
      "Push to an unrelated pull request: jobs": push.jobs,
      "Push to an unrelated pull request: calls": push.calls,
      "Push to an unrelated pull request: statuses or checks": push.statuses,
      "Idle: minutes a month, at one a job": scheduledJobs(repo, LONGEST_MONTH).length,
    };
  } finally {
    await world.close();
  }
}

const [noServer, hosted] = [await measure("no-server"), await measure("hosted")];
const row = (name: string, ...cells: unknown[]) =>
  name.padEnd(54) + cells.map((cell) => String(cell).padStart(12)).join("");
console.log(row("", "no server", "hosted App"));
for (const name of Object.keys(noServer)) console.log(row(name, noServer[name], hosted[name]));
