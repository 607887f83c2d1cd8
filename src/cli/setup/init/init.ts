import { Config, CONFIG_PATH } from "../../../config/schema.ts";
import { OrchError } from "../../../protocol/problem.ts";
import { WORKFLOW_PATH } from "../../../protocol/workflow.ts";
import { detectCommands } from "../../../workspace/ecosystems/detect.ts";
import type { Repository } from "../../../workspace/git/repository.ts";
import { runGit } from "../../../workspace/git/run.ts";
import { findProgram } from "../../../workspace/host.ts";
import { inCheckout } from "../../checkout.ts";
import { githubClient, repositoryOf } from "../../github.ts";
import { askAt } from "../../local/keyboard.ts";
import { print, printJson, screenOf } from "../../output.ts";
import type { Terminal } from "../../terminal.ts";
import { CURES } from "../cures.ts";
import { openRemote, unanswered, type Remote } from "../doctor/repository.ts";
import { isPushed } from "./built-action.ts";
import { namedAction } from "./choose-action.ts";
import { readCiSetup, withCiSetup } from "./ci-setup.ts";
import { configText, SCHEMA_PATH, schemaText } from "./config-file.ts";
import { exists, place } from "./files.ts";
import { ciNames, listeningTo } from "./own-ci.ts";
import { reportOf, reportText, type Install } from "./report.ts";
import { makeSettings } from "./settings.ts";
import { tryCommands } from "./try-commands.ts";
import { installWorkflows } from "./workflows.ts";

export interface InitOptions {
  hosted?: boolean;
  action?: string;
  update?: boolean;
  force?: boolean;
  schema?: boolean;
  /** False with --no-try. */
  try?: boolean;
  yes?: boolean;
  json?: boolean;
}

export async function init(terminal: Terminal, options: InitOptions): Promise<void> {
  const report = reportOf(await inCheckout(terminal, (repo) => install(repo, terminal, options)));
  if (options.json) printJson(terminal, report);
  else print(terminal, reportText(screenOf(terminal), report));
}

async function install(repo: Repository, terminal: Terminal, options: InitOptions): Promise<Install> {
  const { root } = repo;
  const { hosted = false, force = false, update = force, yes = false } = options;
  const action = options.action === undefined ? null : await namedAction(options.action, terminal);
  const commands = await detectCommands(repo, await repo.resolveCommit("HEAD"));
  const github = await reachGitHub(repo, terminal, options);

  const isNew = !(await exists(root, CONFIG_PATH));
  const trial =
    isNew && options.try ? await tryCommands(repo, { commands, config: Config.parse({}) }, terminal) : null;
  const ci = force || !(await exists(root, WORKFLOW_PATH)) ? await readCiSetup(repo, terminal) : null;
  const schema = options.schema || (await exists(root, SCHEMA_PATH));
  const files = [
    await place(
      root,
      CONFIG_PATH,
      configText(commands, { schema, unproven: trial?.unproven, ports: ci?.ports }),
      {
        replace: false,
      },
    ),
  ];
  if (schema) files.push(await place(root, SCHEMA_PATH, schemaText(), { replace: update }));
  const names = await ciNames(root);
  const workflows = await installWorkflows(root, {
    hosted,
    action,
    existing: force ? "replace" : update ? "update" : "keep",
    fit: (text) => listeningTo(names, ci ? withCiSetup(ci, text) : text),
  });
  files.push(...workflows.files);

  const confirm = async (question: string) => {
    const ask = askAt(terminal.stdin, terminal.stdout);
    return yes || /^y(es)?$/i.test((await ask(`${question} [y/N] `, terminal.interruption())) ?? "");
  };
  const paths = files.map(({ path }) => path);
  return {
    ...workflows,
    files,
    commands,
    trial,
    ci,
    settings: typeof github === "string" ? github : await makeSettings(github, workflows.hosted, confirm),
    isIgnored: (await runGit(root, ["ls-files", "-oi", "--exclude-standard", "--", ...paths])).length > 0,
    needsPush: workflows.action?.kind === "branch" && !(await isPushed(root, workflows.action.commit)),
    hasSandbox: Boolean(findProgram("bwrap", terminal.env)),
  };
}

/** The repository on GitHub, or why its settings are left alone. With --yes, failing to reach it is an error. */
async function reachGitHub(
  repo: Repository,
  terminal: Terminal,
  { yes, json }: InitOptions,
): Promise<Remote | string> {
  const { env, stdin, stdout } = terminal;
  const canAsk = stdin.isTTY && stdout.isTTY && !json && Boolean(env.GITHUB_TOKEN || env.GH_TOKEN);
  if (!yes && !canAsk) {
    return "With GITHUB_TOKEN set, `orch init` offers to make the labels and settings. Without a terminal, add --yes.";
  }
  try {
    return await openRemote(githubClient(terminal), await repositoryOf(repo));
  } catch (error) {
    const { reason, cure } = unanswered(error, CURES.repository);
    if (yes) throw new OrchError("repository_unreachable", reason, cure ?? "", { cause: error });
    return `No label or setting was made. ${reason} ${cure}`;
  }
}
