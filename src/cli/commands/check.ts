import { Option, type Command } from "commander";
import type { TaskType } from "../../protocol/plan.ts";
import type { CheckOptions } from "../check/run.ts";
import type { Terminal } from "../terminal.ts";

/** Spelt out here, so that start-up loads no schema. */
const TYPES = ["bugfix", "feature", "refactor", "test", "docs", "chore"] satisfies TaskType[];

const EXAMPLES = `
Examples:
  orch check --patch fix.diff --type bugfix --allow 'src/**' --allow 'test/**'
  git diff --cached | orch check --patch - --static
  orch check --base origin/main --type feature
  orch check --patch fix.diff --type bugfix --issue issue.md --challenge`;

export function declareCheck(program: Command, terminal: Terminal): void {
  program
    .command("check")
    .description("Judge a patch or the current branch with the gates that need no plan.")
    .option(
      "--patch <file>",
      "Judge this diff, or these SEARCH/REPLACE blocks, against HEAD. Give - for standard input.",
    )
    .addOption(
      new Option("--base <ref>", "Judge what HEAD has changed since it branched from this ref.").conflicts(
        "patch",
      ),
    )
    .option(
      "--allow <glob>",
      "Let only these paths change, counted from the top of the repository. You can repeat it. Without it, any path that is not protected may change.",
      (glob: string, earlier: string[] | undefined) => [...(earlier ?? []), glob],
    )
    .addOption(
      new Option(
        "--type <type>",
        "Say what kind of change it is. A bugfix or feature needs a test that fails without it.",
      ).choices(TYPES),
    )
    .option("--static", "Only read the patch, and run none of the repository's commands.")
    .option("--issue <file>", "With --challenge, read the issue that the patch should settle from this file.")
    .addOption(
      new Option(
        "--challenge",
        "Have a model write tests that try to break the patch, and run them.",
      ).conflicts("static"),
    )
    .option("--no-sandbox", "Run the repository's commands outside the sandbox, with your own permissions.")
    .option("--verbose", "Copy the output of the repository's commands to standard error.")
    .option("--json", "Print the result as JSON.")
    .addHelpText("after", EXAMPLES)
    .action(async (options: CheckOptions) => {
      const { runCheck } = await import("../check/run.ts");
      await runCheck(options, terminal);
    });
}
