import { InvalidArgumentError, Option, type Command } from "commander";
import type { LogsOptions, StatsOptions } from "../audit/read.ts";
import type { TransferOptions } from "../audit/transfer.ts";
import type { VerifyOptions } from "../audit/verify.ts";
import { examples, wholeNumber } from "../local/declaring.ts";
import type { Terminal } from "../terminal.ts";

const RUN = "Name a run: local-3, or 7 for the bot's run on issue 7. The default is the latest.";
const JSON_FLAG = ["--json", "Print the result as JSON."] as const;

const read = () => import("../audit/read.ts");
const transfer = () => import("../audit/transfer.ts");

export function declareAudit(program: Command, terminal: Terminal): void {
  program
    .command("logs")
    .description("List what happened in a run, as the ledger holds it.")
    .argument("[run]", RUN)
    .option("--list", "List the runs instead.")
    .addOption(
      new Option("--transcript", "Show everything that was said to the models, and by them.").conflicts([
        "list",
        "json",
      ]),
    )
    .option(...JSON_FLAG)
    .addHelpText("after", examples("logs local-3", "logs --list", "logs --transcript"))
    .action(async (run: string | undefined, options: LogsOptions) =>
      (await read()).showLogs(run, options, terminal),
    );

  program
    .command("explain")
    .description("Explain a run: its plans, who approved them, each attempt with its gates, and the cost.")
    .argument("[run]", RUN)
    .option(...JSON_FLAG)
    .addHelpText("after", examples("explain", "explain 7 --json"))
    .action(async (run: string | undefined, options: LogsOptions) =>
      (await read()).explain(run, options, terminal),
    );

  program
    .command("stats")
    .description("Show how many runs passed, why others failed, and what they cost.")
    .option("--limit <n>", "Count only the latest n runs.", wholeNumber)
    .addOption(
      new Option("--only <whose>", "Count only the local runs, or only the bot's.").choices(["local", "bot"]),
    )
    .option(...JSON_FLAG)
    .addHelpText("after", examples("stats --limit 100"))
    .action(async (options: StatsOptions) => (await read()).showStats(options, terminal));

  declareLedger(program, terminal);
}

function declareLedger(program: Command, terminal: Terminal): void {
  const ledger = program
    .command("ledger")
    .description("Verify, export or import the ledger, which is the record of all runs.")
    .addHelpText("after", examples("ledger verify", "ledger export audit.zip"));

  ledger
    .command("verify")
    .description("Check that the ledger was not altered, and name the first broken event of each run.")
    .option(
      "--head <hash>",
      "Fail unless the ledger holds this event. A pull request quotes its hash.",
      eventHash,
    )
    .option(
      "--repository-id <id>",
      "Check the bot's signatures too. This needs ORCH_LEDGER_KEY.",
      wholeNumber,
    )
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples("ledger verify", "ledger verify --repository-id $(gh api repos/OWNER/NAME --jq .id)"),
    )
    .action(async (options: VerifyOptions) =>
      (await import("../audit/verify.ts")).verifyLedgers(options, terminal),
    );

  ledger
    .command("export")
    .description("Write every run to a zip file, with a SHA-256 hash of each log.")
    .argument("<file>", "Write the zip file here.")
    .option("--force", "Replace the file if it exists.")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("ledger export audit.zip"))
    .action(async (file: string, options: TransferOptions) =>
      (await transfer()).exportLedger(file, options, terminal),
    );

  ledger
    .command("import")
    .description("Add an archive's runs to the local ledger. If one is refused, none is added.")
    .argument("<file>", "Read this zip file, which `orch ledger export` wrote.")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("ledger import audit.zip"))
    .action(async (file: string, options: TransferOptions) =>
      (await transfer()).importLedger(file, options, terminal),
    );
}

function eventHash(value: string): string {
  if (/^[0-9a-f]{12,64}$/i.test(value)) return value.toLowerCase();
  throw new InvalidArgumentError("Give at least the first 12 hexadecimal digits.");
}
