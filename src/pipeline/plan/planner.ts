import * as z from "zod";
import { CONFIG_PATH, type Config } from "../../config/schema.ts";
import type { Model } from "../../model/model.ts";
import type { Reading } from "../../model/reading.ts";
import type { Commands } from "../../protocol/commands.ts";
import { RepoPath } from "../../protocol/path.ts";
import { demandsProof, Plan } from "../../protocol/plan.ts";
import type { Outcome } from "../../protocol/result.ts";
import { isWorkflowFile, needsWorkflowChange } from "../../protocol/workflow-change.ts";
import { lockFilesOf } from "../../workspace/ecosystems/dependencies.ts";
import { readProject } from "../../workspace/ecosystems/detect.ts";
import type { Project } from "../../workspace/ecosystems/project.ts";
import { AgentBox } from "../agent/agent-box.ts";
import { beforeApproval } from "../agent/test-files.ts";
import { agentTools } from "../agent/tools.ts";
import { testFilesOf } from "../context/nearby-test.ts";
import { overviewOf } from "../context/overview.ts";
import type { RunOptions } from "../gates/runs/fresh.ts";
import { failuresOf, namesOf, type SuiteRun } from "../gates/runs/record.ts";
import { isProtected } from "../gates/scope/protection.ts";
import { aboutPassingTest, aboutUnusableTest, plannerPrompt, type PlannerView } from "../prompts/planner.ts";
import { queryOf } from "../prompts/sections.ts";
import { compileContract } from "./contract.ts";
import { planFaults } from "./faults.ts";
import { reproduce } from "./reproduce.ts";

const MAX_QUESTIONS = 5;
/** Far more than the planner is asked for. A plan goes into a comment and the ledger, so it needs an end. */
const MAX_REPLY_CHARACTERS = 20_000;
const REPRODUCTION_TRIES = 3;

/** A strict schema lets a model leave no field out, so here the optional ones can be empty. */
const PlannerReply = z.object({
  plan: Plan.extend({
    cause: z.string().nullable().default(null),
    assumptions: z.array(z.string()).default([]),
    departures: z.array(z.string()).default([]),
    reproduction: z.array(RepoPath).nullable().default([]),
    no_reproduction: z.string().nullable().default(null),
  }).nullable(),
  questions: z.array(z.string().min(1)),
  too_large: z.string().nullable().default(null),
});
type PlannerReply = z.infer<typeof PlannerReply>;

export interface PlannerOptions extends RunOptions {
  config: Config;
  model: Model;
  detected: Commands;
  /** The base's tests, if they were run. */
  baseRun: SuiteRun | null;
  onProgress?: ((line: string) => void) | undefined;
}

/** Gives the plan with its reproduction, the questions that must be answered first, or a reason to split. */
export async function planTask(pack: PlannerView["pack"], options: PlannerOptions): Promise<Outcome> {
  const { repo, base, config, commands, model } = options;
  const box = new AgentBox(base, beforeApproval(options));
  const planned = pack.previous?.files.map(({ path }) => path);
  const query = queryOf({ ...pack, feedback: [...pack.feedback, ...(pack.reporter_comments ?? [])] });
  const overview = await overviewOf(repo, base, query, planned, {
    canLook: model.connection.settings.steps > 0,
    testFiles: testFilesOf(options.baseRun),
  });
  const { limits: budget, paths } = config;
  const prompt = plannerPrompt({ pack, budget, commands, paths, overview, hasShell: box.hasShell });
  const read = replyReader(box, await readProject(repo, base), options);
  return model.askJson(prompt, PlannerReply, read, agentTools(box, options)).finally(() => box.close());
}

function replyReader(box: AgentBox, project: Project, options: PlannerOptions) {
  const { config, detected, baseRun, onProgress } = options;
  const alreadyFailing = baseRun ? namesOf(failuresOf(baseRun)) : [];
  let tries = 0;
  /** The last test that passed on the base, where it should have failed. */
  let tried: { passed: string[]; diff: string } | undefined;
  const ask = (questions: string[]): Reading<Outcome> => ({
    value: { kind: "questions", questions: withAttemptShown(questions.slice(0, MAX_QUESTIONS), tried) },
  });

  return async (reply: PlannerReply): Promise<Reading<Outcome>> => {
    if (JSON.stringify(reply).length > MAX_REPLY_CHARACTERS)
      return { fault: "It is far too long to be judged in half a minute." };
    // A plan that comes with questions rests on a guess.
    if (reply.questions.length > 0) return ask(reply.questions);
    if (!reply.plan && reply.too_large?.trim()) return { value: { kind: "too_large", why: reply.too_large } };
    if (!reply.plan) return { fault: "It holds neither a plan nor a question." };

    const { reproduction: paths, ...plan } = planOf(reply.plan, project);
    const workflows = plan.files.filter(
      ({ path }) => isWorkflowFile(path) && isProtected(path, config.paths),
    );
    if (workflows.some(({ required }) => required)) throw needsWorkflowChange(workflows);
    const faults = planFaults(plan, project.paths, config);
    if (faults.length > 0) {
      const next = `Name the files to change in the issue, or split it, then try again. Limits and protected paths are set in ${CONFIG_PATH}.`;
      return { fault: faults.join(" "), next };
    }
    const found = { kind: "plan" as const, plan, detected };
    const { no_reproduction = "The planner wrote none.", ...bare } = plan;
    if (!demandsProof(plan.brief.type)) return { value: { ...found, plan: bare } };
    // Leaving a test out does not unsay that it passed.
    if (!paths) return tried ? ask([]) : { value: { ...found, plan: { ...bare, no_reproduction } } };

    onProgress?.("Running the planner's test on the base commit.");
    const contract = compileContract(plan, config, detected);
    const result = await reproduce(paths, { box, config, contract, alreadyFailing });
    if ("reproduction" in result) {
      return { value: { ...found, ...result, plan: { ...bare, reproduction: result.reproduction.paths } } };
    }
    if ("passed" in result) tried = result;
    if (++tries < REPRODUCTION_TRIES)
      return {
        fault: "passed" in result ? aboutPassingTest(result.passed) : aboutUnusableTest(result.fault),
      };
    if (tried) return ask([]);
    const why = "fault" in result ? result.fault.split("\n")[0] : "";
    return {
      value: { ...found, plan: { ...plan, no_reproduction: `The planner's test was of no use. ${why}` } },
    };
  };
}

/** The plan as it is stored: without empty fields, and with the lock files that its new dependencies need. */
function planOf(reply: NonNullable<PlannerReply["plan"]>, project: Project): Plan {
  const { cause, no_reproduction, reproduction, assumptions, departures, ...plan } = reply;
  const paths = plan.files.map(({ path }) => path);
  const lockFiles = (plan.new_dependencies.length > 0 ? lockFilesOf(paths, project) : [])
    .filter((path) => !paths.includes(path) && project.paths.has(path))
    .map((path) => ({ path, action: "modify" as const, required: false, why: "Orch keeps it up to date." }));
  const list = (items: string[] | null) => (items?.some(Boolean) ? items.filter(Boolean) : null);
  const optional = Object.entries({
    cause,
    assumptions: list(assumptions),
    departures: list(departures),
    reproduction: list(reproduction),
    no_reproduction,
  });
  return Plan.parse({
    ...plan,
    files: [...plan.files, ...lockFiles],
    inspect: plan.inspect.filter((path) => project.paths.has(path)),
    ...Object.fromEntries(optional.filter(([, value]) => value)),
  });
}

/** Says first what Orch tried and saw, if the reported behaviour did not occur. */
function withAttemptShown(
  questions: string[],
  tried: { passed: string[]; diff: string } | undefined,
): string[] {
  if (!tried) return questions;
  const lines = tried.diff.match(/(?<=^\+(?!\+\+ )).*\S.*/gm) ?? [];
  const report = `Orch could not reproduce this. It wrote this test, ran it on the code as it is, and saw it pass:\n\`\`\`\n${lines.join("\n")}\n\`\`\`\nWhat is different where it goes wrong for you: the input, the version or the settings?`;
  return [report, ...questions];
}
