import { onTestFinished } from "vitest";
import type { StepResult } from "../../src/protocol/result.ts";
import type { Run } from "../harness/github/run.ts";
import {
  artifactOf,
  claimedResult,
  CONFIG,
  eventsOf,
  ISSUE,
  PROJECT,
  standInWorker,
} from "../harness/story.ts";
import { startWorld, type WorldOptions } from "../harness/world.ts";

export type Scene = Awaited<ReturnType<typeof openIssue>>;

/** A world with one open issue. Unless `script` is given, a stand-in takes the worker's place. */
export async function openIssue(options: Partial<WorldOptions> = {}) {
  const worker = options.script ? undefined : standInWorker;
  const world = await startWorld({
    config: CONFIG,
    worker,
    ...options,
    files: { ...PROJECT, ...options.files },
  });
  onTestFinished(() => world.close());
  const number = world.outsider.openIssue(ISSUE);
  const keyed = (key: string) =>
    world.botComments(number).filter((body) => body.startsWith(`<!-- orch:${key}`));
  async function sayIn(thread: number, body: string, by = world.maintainer) {
    const id = by.comment(thread, body);
    await world.settle();
    return id;
  }
  return {
    ...world,
    number,
    keyed,
    status: () => keyed("status").at(-1) ?? "",
    lastReply: () => world.botComments(number).at(-1) ?? "",
    facts: (task: string | number = number) => eventsOf(world.repo, task).map((event) => event.fact.type),
    verdict: () => world.checks(`orch/issue-${number}`)["orch/verdict"],
    checksPosted: () => world.github.calls.filter((call) => call.operation === "checks/create").length,
    async label(by = world.maintainer) {
      by.label(number, "orch:run");
      await world.settle();
    },
    say: (body: string, by = world.maintainer) => sayIn(number, body, by),
    sayIn,
    /** From now on, the stand-in's results go through `change`. */
    alterResults(change: (result: StepResult, run: Run) => unknown, files?: Record<string, string>) {
      world.runner.worker = (run) => {
        const result = claimedResult(run, files);
        change(result, run);
        return artifactOf(result);
      };
    },
  };
}

export async function planned(options: Partial<WorldOptions> = {}) {
  const scene = await openIssue(options);
  await scene.label();
  return scene;
}

export async function approved(options: Partial<WorldOptions> = {}) {
  const scene = await planned(options);
  await scene.say("/orch approve");
  return scene;
}

export function failGate(result: StepResult, name: string, reason = "It broke.") {
  Object.assign(
    result.attempts[0]!.gates.find((gate) => gate.name === name)!,
    { status: "fail", reason },
  );
}
