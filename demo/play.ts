import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { StepResult } from "../src/protocol/result.ts";
import { RESULT_FILE } from "../src/protocol/workflow.ts";
import { startWorld, type World, type WorldOptions } from "../test/harness/world.ts";
import type { Scenario } from "./scenario.ts";
import { marksOn, Story, type Audience } from "./story.ts";

const REPOSITORY = join(import.meta.dirname, "repository");

const STAND_INS =
  "GitHub and its Actions runner are stand-ins on this machine. Orch's controller, the built Action, git and the test runs are real.";
const SCRIPTED =
  "The model's replies are scripted, and say nothing about a model's skill; everything else is computed. The costs shown are what replies of that length would cost; nothing is billed. With --real-model and OPENAI_API_KEY, a real model answers.";
const NO_SANDBOX =
  "Since the patches are known, this run's config says `sandbox: off`. So no test of a model's runs before approval.";
const REAL =
  "The replies come from a real model, and its calls are billed. Its code runs only inside the bubblewrap sandbox.";

function bundledFiles(): Record<string, Buffer> {
  const paths = readdirSync(REPOSITORY, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(REPOSITORY, path), readFileSync(path)]));
}

/** A real endpoint cannot be asked, but each worker's result lists the calls that it made. */
function callsReportedBy(world: World): number {
  const files = world
    .runs()
    .flatMap((run) => run.artifacts.flatMap((artifact) => artifact.files()[RESULT_FILE] ?? []));
  const results = files.flatMap((file) => StepResult.safeParse(JSON.parse(file.toString())).data ?? []);
  return results.flatMap((result) => result.calls).length;
}

/** Plays a scenario in a fresh world, and gives what `--json` prints. Without an endpoint, the script answers. */
export async function play(scenario: Scenario, audience: Audience, endpoint?: WorldOptions["endpoint"]) {
  const hasSandbox = () => spawnSync("bwrap", ["--unshare-all", "--ro-bind", "/", "/", "true"]).status === 0;
  const isInSandbox = endpoint !== undefined || (scenario.wantsSandbox && hasSandbox());
  const config = (isInSandbox ? "" : "sandbox: off\n") + (scenario.config ?? "");
  const world = await startWorld({
    fullName: "acme/renewals",
    mode: scenario.mode,
    files: { ...bundledFiles(), ...scenario.files },
    ...(endpoint ? { endpoint } : { script: scenario.script }),
    ...(config && { config }),
  });
  try {
    const story = new Story(world, audience);
    story.note(STAND_INS);
    story.note(endpoint ? REAL : SCRIPTED);
    if (!isInSandbox) story.note(NO_SANDBOX);
    await scenario.play(world, story);

    const summary = {
      repository: world.repo.git.dir,
      pulls: world.pulls().map(({ base, head }) => ({
        base: base.sha,
        head: head.sha,
        checks: Object.fromEntries(
          marksOn(world, head.sha).map(({ name, conclusion }) => [name, conclusion]),
        ),
      })),
      github: world.counts(),
      model: { calls: endpoint ? callsReportedBy(world) : world.model.requests.length },
    };
    const { github, model, repository } = summary;
    story.note(
      `That took ${github.calls} GitHub calls, of which ${github.writes} wrote, and ${model.calls} ${endpoint ? "real" : "scripted"} model calls.`,
    );
    audience.print(`The repository is kept, with its branches and the ledger:\n  git clone ${repository}`);
    return summary;
  } finally {
    await world.close({ keepRepositories: true });
  }
}
