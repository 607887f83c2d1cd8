// A pull request's description: the repository's template, and the one part that Orch may write again.
import { hashOf } from "../protocol/hash.ts";
import { blocks, code, defuse, text } from "./markdown.ts";
import type { PatchReport } from "./pull.ts";

const OWN_PART = /<!-- orch:report:([0-9a-f]{16}) -->([^]*?)<!-- \/orch:report -->/;

/** Saving a description in a browser changes its line ends, which is no edit. */
function sealOf(markdown: string): string {
  return hashOf(markdown.replaceAll("\r\n", "\n").trim()).slice(0, 16);
}

/** The markers hold a hash of what is between them, which shows later whether someone has edited that. */
export function ownPart(markdown: string): string {
  return `<!-- orch:report:${sealOf(markdown)} -->\n\n${markdown}\n\n<!-- /orch:report -->`;
}

/** The description with a new report in place of Orch's last. Null if that was edited, or is not there. */
export function withNewReport(description: string, markdown: string): string | null {
  const [, seal, old = ""] = OWN_PART.exec(description) ?? [];
  return seal === sealOf(old) ? description.replace(OWN_PART, () => ownPart(markdown)) : null;
}

type Facts = Pick<PatchReport, "issue" | "plan" | "contract">;

/** The headings that Orch can answer. Nothing here changes with a later commit: the report holds all that does. */
const ANSWERS: [heading: RegExp, answer: (facts: Facts) => string | null][] = [
  [/\b(test|verif)/i, howToTest],
  [/\b(issues?|tickets?)\b/i, ({ issue }) => `#${issue}`],
  [
    /\b(why|motivation|context|problem|background|cause)\b/i,
    ({ plan, issue }) => text(plan.cause ?? "") || `See #${issue}.`,
  ],
  [
    /^(?!.*\b(breaking|type|kind)\b).*\b(what|changes?|description|describe|summary|solution)\b/i,
    ({ plan }) => text(plan.brief.goal),
  ],
];

function howToTest({ contract: { commands, reproduction } }: Facts): string | null {
  if (!commands.test) return null;
  const files = reproduction?.paths.map(code).join(", ");
  return `Run ${code(commands.test)}.${files ? ` The test of this change is in ${files}.` : ""}`;
}

const HIDDEN_OR_CODE = /<!--[^]*?-->|^ {0,3}(```|~~~)[^]*?^ {0,3}\1/gm;
const HEADING = /^ {0,3}(?:#{1,6} .*|\*\*[^*\n]+\*\*:? *)$/gm;
const BOX = /^([ \t]*(?:[-*+]|\d+[.)]) +)\[[ xX]\]/gm;
const CLOSING = /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):?\s+[\w./-]*#\d+/gi;

/** The template, with each answer given once, under the first heading that asks for it. No box is ticked. */
export function filledIn(original: string, facts: Facts): string {
  // An example such as "Fixes #123" would close that issue.
  const template = original.replace(BOX, "$1[ ]").replace(CLOSING, defuse);
  const visible = template.replace(HIDDEN_OR_CODE, (hidden) => " ".repeat(hidden.length));
  const headings = [...visible.matchAll(HEADING)];
  const unused = new Set(ANSWERS);
  const sections = headings.map(({ 0: heading, index }, position) => {
    const section = template.slice(index, headings[position + 1]?.index).trimEnd();
    const asked = ANSWERS.find(([pattern]) => pattern.test(heading));
    const isOpen = asked && section.search(BOX) < 0 && unused.delete(asked);
    return blocks(section, isOpen && asked[1](facts));
  });
  return blocks(template.slice(0, headings[0]?.index).trim(), ...sections);
}
