import type { JobRecord } from "../github/run.ts";

const COMMANDS = [
  "add-mask",
  "stop-commands",
  "set-output",
  "save-state",
  "set-env",
  "add-path",
  "add-matcher",
  "remove-matcher",
  "debug",
  "notice",
  "warning",
  "error",
  "group",
  "endgroup",
  "echo",
];
const ESCAPES: Record<string, string> = { "%0D": "\r", "%0A": "\n", "%3A": ":", "%2C": ",", "%25": "%" };

const unescape = (text: string) => text.replace(/%(0D|0A|3A|2C|25)/g, (code) => ESCAPES[code]!);

/** The runner takes `::name::` after any indent, and the older `##[name]` anywhere in a line. */
function parseCommand(line: string) {
  const modern = /^\s*::([\w-]+)(?: (.*?))?::(.*)$/s.exec(line);
  const [, name, list = "", value = ""] = modern ?? /##\[([\w-]+)(?: (.*?))?\](.*)$/s.exec(line) ?? [];
  const pairs = [...list.matchAll(/(\w+)=([^,;]*)/g)].map(([, key = "", text = ""]) => [key, unescape(text)]);
  return name && { name, properties: Object.fromEntries(pairs), value: unescape(value) };
}

/** A job's log. It masks secrets, and obeys and records the workflow commands that steps print. */
export class JobLog {
  readonly #record: JobRecord;
  readonly #masks = new Set<string>();
  #resumeToken: string | undefined;

  constructor(record: JobRecord) {
    this.#record = record;
  }

  mask(secret: string): void {
    for (const line of secret.split(/[\r\n]/)) if (line.trim()) this.#masks.add(line.trim());
  }

  masked(text: string): string {
    return [...this.#masks].reduce((masked, secret) => masked.replaceAll(secret, "***"), text);
  }

  /** A line of the runner's own. */
  write(line: string): void {
    this.#record.log.push(this.masked(line));
  }

  /** A line that a step printed. */
  output(step: string, line: string): void {
    if (this.#resumeToken !== undefined) {
      if (line.trimStart().startsWith(`::${this.#resumeToken}::`)) this.#resumeToken = undefined;
      else this.write(line);
      return;
    }
    const command = parseCommand(line);
    if (!command || !COMMANDS.includes(command.name.toLowerCase())) return this.write(line);
    this.#record.commands.push({ step, ...command });
    if (command.name === "add-mask") this.mask(command.value);
    else if (command.name === "stop-commands") this.#resumeToken = command.value;
    else if (command.name !== "debug") this.write(`##[${command.name}]${command.value}`);
  }

  endStep(): void {
    this.#resumeToken = undefined;
  }
}
