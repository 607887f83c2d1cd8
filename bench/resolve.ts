// Runs the whole pipeline on tasks with hidden tests, against a real model. It costs money: see docs/measurements.md.
import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { parseArgs } from "node:util";
import { parseDocument } from "yaml";
import { parseConfig } from "../src/config/parse.ts";
import { CONFIG_PATH } from "../src/config/schema.ts";
import { textOf } from "../src/pipeline/patch/encoding.ts";
import type { StepOptions } from "../src/pipeline/step-context.ts";
import { messageOf, OrchError, type Problem } from "../src/protocol/problem.ts";
import { readUserText } from "../src/protocol/text.ts";
import { hiddenTests } from "./resolve/hidden-tests.ts";
import { readJsonLines } from "./resolve/json-lines.ts";
import { runPipeline } from "./resolve/pipeline.ts";
import { describeResult, describeSummary, summaryOf, type TaskResult } from "./resolve/report.ts";
import { Task, withRepository } from "./resolve/task.ts";

const USAGE = "Usage: npm run bench:resolve -- TASKS.jsonl [--config FILE] [--json]";
/** These say nothing about the model's skill, and every later task would meet them too. */
const FATAL =
  /^(model_(key_missing|access_denied|quota_spent|not_found|unreachable)|bad_model_url|cancelled)$/;

function withCommands(config: string, commands: Task["commands"]): string {
  const parsed = parseConfig(config);
  const document = parseDocument(config);
  document.set("commands", { ...parsed.commands, ...commands });
  return document.toString();
}

/** `fatal` is set if no later task can be run either. */
async function attempt(
  task: Task,
  given: string | undefined,
  options: StepOptions,
): Promise<{ result: TaskResult; fatal: Problem | null }> {
  const { repo } = options;
  const base = await repo.resolveCommit(task.base_commit);
  const config = withCommands(given ?? textOf(await repo.readFile(base, CONFIG_PATH)) ?? "", task.commands);
  const passes = await hiddenTests(task, base, parseConfig(config), options);
  if (await passes(base)) throw new Error("The hidden tests pass without any fix.");

  const { outcome, calls } = await runPipeline({ issue: task.issue, base, config }, options);
  const patch = outcome.kind === "patch" ? outcome : null;
  const problem = outcome.kind === "problem" ? outcome.problem : (patch?.stop ?? null);
  const green = patch !== null && problem === null;
  const note = problem?.message ?? (green ? "" : `It ended with: ${outcome.kind}.`);
  const result: TaskResult = { id: task.id, status: "invalid", green, note, calls };
  if (problem && FATAL.test(problem.code)) return { result, fatal: problem };
  try {
    const resolved = patch?.data ? await passes(patch.data.tree) : false;
    return { result: { ...result, status: resolved ? "resolved" : "unresolved" }, fatal: null };
  } catch (error) {
    return { result: { ...result, note: messageOf(error) }, fatal: null };
  }
}

async function main(env: StepOptions["env"]): Promise<number> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { config: { type: "string" }, json: { type: "boolean" }, help: { type: "boolean" } },
  });
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  if (positionals.length !== 1) throw new Error("Name one file of tasks.");
  // npm runs a script from the package's folder, wherever it was called from.
  const fromCaller = (path = "") => resolve(env.INIT_CWD ?? "", path);
  const file = fromCaller(positionals[0]);
  const tasks = await readJsonLines(file, Task);
  const config = values.config && readUserText(await readFile(fromCaller(values.config)), values.config);
  parseConfig(config ?? "");

  const abort = new AbortController();
  process.once("SIGINT", () => abort.abort());
  const results: TaskResult[] = [];
  let stopped = false;
  for (const task of tasks) {
    const { result, fatal } = await withRepository(task, dirname(file), (repo) =>
      attempt(task, config, { repo, env, signal: abort.signal }),
    ).catch((error: unknown) => {
      const invalid: TaskResult = {
        id: task.id,
        status: "invalid",
        green: false,
        note: messageOf(error),
        calls: [],
      };
      return { result: invalid, fatal: null };
    });
    results.push(result);
    console.error(describeResult(result));
    stopped = fatal !== null || abort.signal.aborted;
    if (!stopped) continue;
    console.error(`Stopped at task ${results.length} of ${tasks.length}. ${fatal?.next ?? ""}`);
    break;
  }
  const summary = summaryOf(results);
  console.log(values.json ? JSON.stringify({ ...summary, results }, null, 2) : describeSummary(summary));
  return stopped || summary.tasks === 0 ? 1 : 0;
}

process.exitCode = await main(process.env).catch((error: unknown) => {
  console.error(`${messageOf(error)}\n${error instanceof OrchError ? error.problem.next : USAGE}`);
  return 2;
});
