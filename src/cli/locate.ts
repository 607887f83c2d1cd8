import { locate } from "../pipeline/locate/locate.ts";
import type { RankedFile } from "../pipeline/locate/rank.ts";
import type { Tie } from "../pipeline/locate/signals.ts";
import { readUserText } from "../protocol/text.ts";
import { columns, plain, type Cell } from "../report/terminal.ts";
import { inCheckout, readArgumentFile } from "./checkout.ts";
import { print, printJson, screenOf } from "./output.ts";
import type { Terminal } from "./terminal.ts";

export interface LocateOptions {
  file: string;
  limit: number;
  cache: boolean;
  json?: boolean;
}

const REASONS: Record<Tie, string> = {
  text: "shares words",
  title: "shares words",
  outline: "defines similar names",
  path: "similar path",
  named: "named in the issue",
  framed: "in the stack trace",
  discussed: "defines a name in the issue",
  used: "defines a name in the issue",
  history: "similar commits",
};
const REASONS_SHOWN = 3;

export async function runLocate(
  { file, limit, cache, json }: LocateOptions,
  terminal: Terminal,
): Promise<void> {
  const name = file === "-" ? "Standard input" : file;
  const issue = readUserText(await readArgumentFile(terminal, file), name);
  const ranked = await inCheckout(terminal, async (repo) =>
    locate(repo, await repo.resolveCommit("HEAD"), issue, { cache }),
  );
  const found = ranked.filter(({ ties }) => ties.length > 0).slice(0, limit);

  if (found.length === 0) {
    const cause =
      issue.trim() === "" ? `${plain(name)} is empty` : "No committed file shares a word with the issue";
    terminal.stderr.write(`orch: ${cause}. Describe the problem, and name a function, a file or an error.\n`);
  }
  if (json) {
    printJson(terminal, {
      files: found.map(({ path, score }) => ({ path, score: Number(score.toPrecision(4)) })),
    });
  } else if (found.length > 0) {
    print(terminal, columns(screenOf(terminal), found.map(rowOf)));
  }
}

function rowOf({ path, score, ties }: RankedFile): Cell[] {
  const reasons = [...new Set(ties.map((tie) => REASONS[tie]))].slice(0, REASONS_SHOWN);
  return [score.toFixed(3), { text: path, style: "bold" }, { text: reasons.join(", "), style: "dim" }];
}
