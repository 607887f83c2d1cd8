import { Command, Option } from "commander";
import type { EpicPlanOptions } from "../epic/plan.ts";
import type { WorkOptions } from "../epic/work.ts";
import { examples, wholeNumber } from "../local/declaring.ts";
import type { ApplyOptions } from "../local/patch.ts";
import type { RunOptions } from "../local/context.ts";
import type { SessionAction, SessionOptions } from "../local/session-commands.ts";
import type { Terminal } from "../terminal.ts";

const RUN = "Name a run, such as local-3. The default is the session's latest.";
const JSON_FLAG = ["--json", "Print the result as JSON."] as const;
const ANYWAY = ["--anyway", "Go on even if the tests cannot run on the code as it is."] as const;
const NO_SANDBOX = [
  "--no-sandbox",
  "Run the repository's commands outside the sandbox, with your own permissions.",
] as const;

export function declareLocalRuns(program: Command, terminal: Terminal): void {
  declareRuns(program, terminal);
  declareWork(program, terminal);
  declarePatches(program, terminal);
  declareSessions(program, terminal);
  declareChat(program, terminal);
}

function declareRuns(program: Command, terminal: Terminal): void {
  const run = async (words: string[], options: RunOptions) =>
    (await import("../local/run.ts")).runCommand(words, options, terminal);
  const takingTask = (name: string) =>
    program
      .command(name)
      .argument("[task...]", "Say what to do, in plain words. Give - for standard input.")
      .option("--issue <number>", "Take the task from this issue of the origin repository.", wholeNumber)
      .option(
        "--recipe <name>",
        'Make the patch with this recipe. To pass it arguments, write "NAME one two".',
      )
      .option(...ANYWAY)
      .option(...NO_SANDBOX);

  takingTask("plan")
    .description("Plan a task. None of your files is changed.")
    .addOption(
      new Option("--epic", "Split large work into tasks, which `orch work` then runs.").conflicts("recipe"),
    )
    .option("--answer <answers>", "With --epic, answer the latest epic's questions.")
    .option("--revise <feedback>", "With --epic, ask for a new version of the latest epic.")
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples(
        'plan "parse ISO weeks in parseDate"',
        "plan --issue 7 --json",
        'plan --epic "export reports as CSV and PDF"',
      ),
    )
    .action(async (words: string[], options: EpicPlanOptions) =>
      (options.epic ?? options.answer ?? options.revise) === undefined
        ? run(words, { ...options, planOnly: true })
        : (await import("../epic/plan.ts")).planEpic(words, options, terminal),
    );

  takingTask("run")
    .description("Plan a task, ask for your approval, then make a patch and judge it with the gates.")
    .addOption(
      new Option("--resume [run]", "Go on with a run. The default is the latest.").conflicts([
        "issue",
        "recipe",
      ]),
    )
    .option("--revise <feedback>", "With --resume, ask for another plan or answer the run's questions.")
    .option("-y, --yes", "Approve every plan without asking. This is meant for scripts.")
    .option("--verbose", "Copy the output of the repository's commands to standard error.")
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples('run "parse ISO weeks in parseDate"', "run --issue 7 --yes --json", "run --resume"),
    )
    .action(run);
}

function declareWork(program: Command, terminal: Terminal): void {
  program
    .command("work")
    .description("Run an epic's tasks in order, and commit each to a new branch.")
    .argument("[id]", "Run only this part of the epic, such as 0001.02.")
    .option("--epic <run>", "Name the epic's run, such as local-3. The default is the session's latest epic.")
    .option("-y, --yes", "Approve the epic and every plan without asking. This is meant for scripts.")
    .option(...ANYWAY)
    .option(...NO_SANDBOX)
    .option("--verbose", "Copy the output of the repository's commands to standard error.")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("work", "work 0001.02 --yes --json"))
    .action(async (id: string | undefined, options: WorkOptions) =>
      (await import("../epic/work.ts")).workOnEpic(id, options, terminal),
    );
}

function declarePatches(program: Command, terminal: Terminal): void {
  const load = () => import("../local/patch.ts");
  program
    .command("diff")
    .description("Show a run's patch.")
    .argument("[run]", RUN)
    .option(...JSON_FLAG)
    .addHelpText("after", examples("diff", "diff local-3 > fix.diff"))
    .action(async (run: string | undefined, options: ApplyOptions) =>
      (await load()).showDiff(run, options, terminal),
    );

  program
    .command("apply")
    .description("Apply a run's patch to your files. Without --force, only show what would change.")
    .argument("[run]", RUN)
    .option("--force", "Change the files. `orch rollback` can undo that.")
    .option("--approve-destructive", "Let the patch delete or rename files.")
    .option("--approve-failing", "Apply the patch even though it fails the gates.")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("apply", "apply local-3 --force --approve-destructive"))
    .action(async (run: string | undefined, options: ApplyOptions) =>
      (await load()).applyPatch(run, options, terminal),
    );

  program
    .command("rollback")
    .description("Put your files back as they were before the last `orch apply`.")
    .option("--force", "Put them back even if that loses your later edits.")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("rollback"))
    .action(async (options: ApplyOptions) => (await load()).rollBack(options, terminal));
}

function declareSessions(program: Command, terminal: Terminal): void {
  const session = program
    .command("session")
    .description("Keep lines of work apart. Each session has its own runs, and can have its own work tree.")
    .addHelpText("after", examples("session create auth --worktree ../auth", "session select auth"));
  const declare = (action: SessionAction, operand: string, description: string, example: string) => {
    const command = session.command(`${action} ${operand}`.trim()).description(description);
    return command
      .option(...JSON_FLAG)
      .addHelpText("after", examples(`session ${action} ${example}`))
      .action(async () => {
        const { sessionCommand } = await import("../local/session-commands.ts");
        await sessionCommand(action, command.args[0], command.opts<SessionOptions>(), terminal);
      });
  };

  declare("list", "", "List the sessions.", "--json");
  declare("create", "<name>", "Create a session.", "auth --worktree ../auth").option(
    "--worktree <path>",
    "Give it a new git work tree at this path, on a new branch from HEAD.",
  );
  declare("select", "<name>", "Make a session the current one.", "auth");
  declare("current", "", "Print the name of the current session.", "");
  declare("runs", "[name]", "List a session's runs, newest first.", "auth --status passed --limit 20")
    .option("--status <status>", "List only runs with this status, such as passed, failed or applied.")
    .option("--contains <text>", "List only runs with this text in their title.")
    .option("--limit <n>", "List only the latest n runs.", wholeNumber);
  declare(
    "close",
    "<name>",
    "Close a session. Its runs stay in the ledger.",
    "auth --remove-worktree",
  ).option("--remove-worktree", "Remove its work tree too, unless that has uncommitted changes.");
}

function declareChat(program: Command, terminal: Terminal): void {
  const isDefault = terminal.stdin.isTTY && terminal.stdout.isTTY;
  program
    .command("chat", { isDefault })
    .description("Ask about the code, and plan and run tasks. On a terminal, `orch` alone does the same.")
    .option(...NO_SANDBOX)
    .allowExcessArguments(isDefault)
    .addHelpText("after", examples("", "chat --no-sandbox"))
    .action(async (options: { sandbox: boolean }, { args }: Command) => {
      if (args.length > 0) return refuseUnknown(program, args);
      await (await import("../interactive/shell.ts")).runShell(options, terminal);
    });
}

/** A default command is handed mistyped names too. A program with no default refuses them, with a suggestion. */
function refuseUnknown(program: Command, args: readonly string[]): void {
  const strict = new Command().copyInheritedSettings(program);
  for (const command of program.commands) strict.command(command.name());
  strict.parse(args, { from: "user" });
}
