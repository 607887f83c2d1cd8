import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { inLocalContext } from "../../src/cli/local/context.ts";
import { LocalTask } from "../../src/cli/local/local-task.ts";
import type { Terminal } from "../../src/cli/terminal.ts";
import type { Fact } from "../../src/ledger/facts.ts";
import type { Outcome, StepResult } from "../../src/protocol/result.ts";
import type { Signal } from "../../src/state-machine/signals.ts";
import { failGate, openIssue } from "../app/scene.ts";
import { breakdownOf } from "../harness/epic-replies.ts";
import { git, makeFolder } from "../harness/repository.ts";
import { artifactOf, claimedResult, eventsOf, ISSUE, packOf } from "../harness/story.ts";

/** A person's wish in both languages, or what the worker's next result has in place of a plain success. */
type Move = { comment: string; signal: Signal } | { result: (result: StepResult) => unknown };

const by = "maintainer";
const approve: Move = { comment: "/orch approve", signal: { kind: "approve", by } };
const cancel: Move = { comment: "/orch cancel", signal: { kind: "cancel", by } };
const retry: Move = { comment: "/orch retry", signal: { kind: "retry" } };
const resume: Move = { comment: "/orch resume", signal: { kind: "resume" } };
const revise: Move = { comment: "/orch revise Less.", signal: { kind: "revise", feedback: "Less." } };
const answer: Move = { comment: "/orch answer Yes.", signal: { kind: "answer", text: "Yes." } };

const succeeds: Move = { result: () => {} };
const fails = (gate: string): Move => ({ result: (result) => failGate(result, gate) });
const gives = (outcome: Outcome): Move => ({ result: (it) => Object.assign(it, { outcome, attempts: [] }) });
const problem = gives({ kind: "problem", problem: { code: "model_failed", message: "No.", next: "Again." } });
const loop = breakdownOf([{ id: "0001", depends_on: ["0001"] }, { id: "0002" }]);

const STORIES: { story: string; split?: true; moves: Move[]; last: Fact["type"] }[] = [
  {
    story: "questions, a revised plan and a patch",
    moves: [
      gives({ kind: "questions", questions: ["Which?"] }),
      answer,
      succeeds,
      revise,
      succeeds,
      approve,
      succeeds,
    ],
    last: "patch_offered",
  },
  {
    story: "a failed worker, a cancelled plan, and commands that come at the wrong time",
    moves: [problem, approve, retry, succeeds, retry, cancel, resume, retry, succeeds],
    last: "plan_proposed",
  },
  {
    story: "a wider scope, and a pause",
    moves: [
      succeeds,
      approve,
      gives({ kind: "scope_request", files: ["a.js"], why: "It is there." }),
      succeeds,
      approve,
      gives({ kind: "paused", goal: "Look." }),
      resume,
      problem,
    ],
    last: "task_stopped",
  },
  {
    story: "a patch that fails a static gate, then one that fails its tests",
    moves: [
      succeeds,
      approve,
      fails("scope_compliance"),
      retry,
      fails("required_tests_passed"),
      retry,
      succeeds,
    ],
    last: "patch_offered",
  },
  {
    story: "an epic that is asked about, refused once, and approved",
    split: true,
    moves: [
      gives({ kind: "questionnaire", questions: [{ text: "All?", suggestion: "No." }] }),
      answer,
      gives({ kind: "breakdown", breakdown: loop }),
      revise,
      gives({ kind: "breakdown", breakdown: breakdownOf() }),
      approve,
    ],
    last: "epic_approved",
  },
];

/** Leaves out what only says where the task is kept: ids, refs, GitHub's own objects, and the words of advice. */
function comparable(facts: Fact[]): object[] {
  const ofPlace = ["step_dispatched", "subissues_written", "progress_observed"];
  const names = ["cause", "step", "reserved_usd", "branch", "commit", "head", "labels", "message", "next"];
  return facts
    .filter(({ type }) => !ofPlace.includes(type))
    .map((fact) => (fact.type === "patch_committed" ? { ...fact, title: undefined } : fact))
    .map((fact) => (fact.type === "patch_published" ? { type: "patch_offered", passed: fact.passed } : fact))
    .map((fact) =>
      JSON.parse(JSON.stringify(fact, (key, value) => (names.includes(key) ? undefined : value))),
    );
}

async function onGitHub(moves: Move[], split: boolean) {
  const scene = await openIssue();
  const changes = moves.flatMap((move) => ("result" in move ? move.result : []));
  const results: StepResult[] = [];
  scene.runner.worker = (run) => {
    const bare = { version: 1, step: run.inputs.step, calls: [] } as unknown as StepResult;
    const result = packOf(run).kind === "split" ? bare : claimedResult(run);
    changes[results.length]!(result);
    results.push(result);
    return artifactOf(result);
  };
  scene.maintainer.label(scene.number, split ? "orch:epic" : "orch:run");
  await scene.settle();
  for (const move of moves) if ("comment" in move) await scene.say(move.comment);
  const facts = eventsOf(scene.repo, scene.number).map(({ fact }) => fact);
  return { facts, results, origin: scene.repo.git.dir };
}

function inClone(origin: string, moves: Move[], split: boolean, results: StepResult[]) {
  const cwd = makeFolder();
  git(cwd, "clone", "--quiet", origin, ".");
  git(cwd, "config", "user.name", by);
  const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
  const { signal } = new AbortController();
  const env = { PATH: process.env.PATH, HOME: makeFolder() };
  const terminal = { cwd, env, stdin, stdout, stderr, interruption: () => signal } as unknown as Terminal;
  return inLocalContext({ options: {}, terminal, resume: "" }, async (context) => {
    const inputs = { issue: ISSUE, base: git(cwd, "rev-parse", "HEAD") };
    const run = new LocalTask(context, await LocalTask.open(context, inputs, { split }));
    for (const move of moves) {
      if ("result" in move) await run.send({ kind: "step_ended", result: results.shift()! });
      else
        await run
          .send(move.signal)
          .catch((error) => error.problem?.code === "wrong_phase" || Promise.reject(error));
    }
    return (await context.ledger.events(run.task.id)).map(({ fact }) => fact);
  });
}

test.each(STORIES)(
  "the controller and the CLI record the same facts for $story",
  async ({ moves, split = false, last }) => {
    const { facts, results, origin } = await onGitHub(moves, split);
    const local = comparable(await inClone(origin, moves, split, results));

    expect(local).toEqual(comparable(facts));
    expect(local.at(-1)).toMatchObject({ type: last });
  },
);
