import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { OrchError } from "../../../protocol/problem.ts";
import { readUserText } from "../../../protocol/text.ts";
import { readArgumentFile } from "../../checkout.ts";
import { UsageError } from "../../failure.ts";
import type { Terminal } from "../../terminal.ts";

/** Printable ASCII without a space, a comma or a quote, which are signs of a slip in pasting. */
const KEY = /^(?:(?![,"'])[!-~]){1,8192}$/;

/** From a hidden prompt or a pipe. An argument would stay in the shell's history. */
export async function askKey(terminal: Terminal, host: string): Promise<string> {
  const typed = terminal.stdin.isTTY
    ? await askHidden(terminal, `API key for ${host} (not shown): `)
    : readUserText(await readArgumentFile(terminal, "-"), "The key");
  const key = typed.trim();
  if (KEY.test(key)) return key;
  throw new UsageError(
    "bad_key",
    key
      ? "That does not look like an API key: it is too long, or holds a space, comma, quote or odd character."
      : "No key was given.",
    "Paste one key at the prompt, or pipe it in. For a server that needs none, use `orch provider add`.",
  );
}

async function askHidden({ stdin, stderr }: Terminal, question: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: stdin, output: nowhere, terminal: true, historySize: 0 });
  stderr.write(question);
  try {
    for await (const line of lines) return line;
    throw new OrchError("cancelled", "No key was stored.", "Run `orch auth login` again when you have one.");
  } finally {
    lines.close();
    stderr.write("\n");
  }
}
