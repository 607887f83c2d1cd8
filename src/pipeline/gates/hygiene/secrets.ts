import type { FileChange } from "../../../protocol/change.ts";
import type { Finding } from "../../../protocol/gate.ts";
import { textOf } from "../../patch/encoding.ts";
import { kindOf } from "../../patch/file-kind.ts";
import { addedLines, pathOf, removedLines } from "../../patch/lines.ts";
import { lineAt } from "../../syntax/fault.ts";
import { findingAt, MOST_FINDINGS } from "../findings.ts";
import { isTemplate } from "./credential-files.ts";
import { scanForSecrets, type Secret } from "./secret-scan.ts";

/** Lines read on either side of an added one, since a name or a key header may stand above the secret. */
const CONTEXT = 2;
const FILLER = /x{8}|X{8}|0{8}|example|your[-_]/i;
/** As in `https://user:pass@host`. */
const STAND_IN_PASSWORD = /:(?:(?:my|your|pass(?:w(?:or)?d)?|secret|token)[-_]?){1,3}@/i;

/** Some consecutive lines of a changed file, and where they start in the text that is scanned. */
interface Passage {
  change: FileChange;
  firstLine: number;
  text: string;
  offset: number;
}

export async function secretFindings(changes: readonly FileChange[]): Promise<Finding[]> {
  const passages = passagesOf(changes);
  if (passages.length === 0) return [];
  // One scan for the whole patch, since setting the scanner up costs more than running it.
  const whole = passages.map(({ text }) => text).join("");
  const secrets = (await scanForSecrets(whole)).sort((a, b) => a.start - b.start);
  const removed = changes
    .flatMap(removedLines)
    .map(({ text }) => text)
    .join("\n");

  const findings = new Map<string, Finding>();
  let [index, failures] = [0, 0];
  for (const secret of secrets) {
    if (failures >= MOST_FINDINGS) break;
    while ((passages[index + 1]?.offset ?? Infinity) <= secret.start) index++;
    const passage = passages[index];
    const value = whole.slice(secret.start, secret.end);
    if (!passage || removed.includes(value) || textOf(passage.change.before)?.includes(value)) continue;
    const path = pathOf(passage.change);
    const line = passage.firstLine + lineAt(passage.text, secret.start - passage.offset) - 1;
    const level = levelOf(secret, value, path);
    if (level === "failure") failures++;
    const message = `This looks like a secret (${secret.kind}). Read it from the environment, and revoke it if it is real.`;
    const place = `${line} ${path}`;
    if (findings.get(place)?.level !== "failure") findings.set(place, findingAt(level, path, message, line));
  }
  return [...findings.values()];
}

/** Tests, manuals and templates are full of made-up passwords. A real token's form is a fault there too. */
function levelOf({ certain }: Secret, value: string, path: string): Finding["level"] {
  const illustrates = kindOf(path) === "docs" || isTemplate(path);
  if (certain) return illustrates && FILLER.test(value) && !/\n/.test(value) ? "warning" : "failure";
  return illustrates || kindOf(path) === "test" || STAND_IN_PASSWORD.test(value) ? "warning" : "failure";
}

function passagesOf(changes: readonly FileChange[]): Passage[] {
  const passages: Passage[] = [];
  let offset = 0;
  for (const change of changes) {
    const lines = (textOf(change.after) ?? "").split("\n");
    const ranges: { first: number; last: number }[] = [];
    for (const { line } of addedLines(change)) {
      const open = ranges.at(-1);
      if (open && line - CONTEXT <= open.last + 1) open.last = line + CONTEXT;
      else ranges.push({ first: Math.max(1, line - CONTEXT), last: line + CONTEXT });
    }
    for (const { first, last } of ranges) {
      const text = `${lines.slice(first - 1, last).join("\n")}\n\0\n`;
      passages.push({ change, firstLine: first, text, offset });
      offset += text.length;
    }
  }
  return passages;
}
