// Foreign text (from issues, models and logs) enters a view only through the functions here.

const WORD_JOINER = "\u2060";

/** Takes the effect out of mentions, issue references and links, and leaves them looking the same. */
export function defuse(foreign: string): string {
  return foreign
    .replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069\u{e0000}-\u{e007f}]/gu, "")
    .replace(/@(?=\w)|#(?=\d)|GH-(?=\d)|:(?=\/\/)|www(?=\.)/gi, `$&${WORD_JOINER}`);
}

/** One line with no markup, for titles and commit messages. */
export function plainLine(foreign: string, maxCharacters: number): string {
  const line = defuse(foreign.replace(/\s+/g, " ").trim())
    // In a commit message, "[skip ci]" and its relatives switch off the repository's workflows.
    .replace(/\[(?=(?:skip|no|ci|actions) )/gi, `[${WORD_JOINER}`);
  if (line.length <= maxCharacters) return line;
  return `${line.slice(0, maxCharacters - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

function fenceFor(content: string, shortest: number): string {
  const longest = (content.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  return "`".repeat(Math.max(shortest, longest + 1));
}

export function code(foreign: string): string {
  const content = plainLine(foreign, Infinity) || " ";
  const fence = fenceFor(content, 1);
  return fence.length > 1 ? `${fence} ${content} ${fence}` : `${fence}${content}${fence}`;
}

export function codeBlock(foreign: string, language: "text" | "diff" = "text"): string {
  const content = defuse(foreign).trimEnd();
  const fence = fenceFor(content, 3);
  return `${fence}${language}\n${content}\n${fence}`;
}

/** One line of prose. Its simple code spans stay code; all other markup is shown as written. */
export function text(foreign: string): string {
  return plainLine(foreign, Infinity)
    .split(/(?<!`)`([^`]+)`(?!`)/)
    .map((part, index) => (index % 2 ? code(part) : escapeProse(part)))
    .join("")
    .replace(/^(\d*)([-+=#.)])/, "$1\\$2");
}

/** Text of several lines. Its line breaks, bullets and fenced code stay; other markup is shown as written. */
export function prose(foreign: string): string {
  const line = (content: string) => {
    const item = /^\s*[-*] (.*)/.exec(content)?.[1];
    return item === undefined ? text(content) : `- ${text(item)}`;
  };
  const parts = foreign.split(/^ {0,3}```[^`\n]*$/m);
  return blocks(
    ...parts.map((part, index) =>
      index % 2 ? codeBlock(part.replace(/^\n/, "")) : part.trim().split("\n").map(line).join("\n"),
    ),
  );
}

function escapeProse(prose: string): string {
  return prose
    .replace(/[\\`*[\]~$]|(?<![a-z0-9])_|_(?![a-z0-9])/gi, "\\$&")
    .replace(/&(?=[#\w])/g, "&amp;")
    .replace(/</g, "&lt;")
    .replace(/>/g, "&gt;");
}

// The builders below take Markdown that is already safe.

export function link(label: string, url: string): string {
  return `[${label}](${url.replace(/[\s<>()]/g, (c) => `%${c.charCodeAt(0).toString(16).padStart(2, "0")}`)})`;
}

/** Mentions `logins`, which notifies them. `sentence` starts in lower case, and stands alone if there are none. */
export function addressed(logins: readonly string[], sentence: string): string {
  if (logins.length === 0) return sentence.charAt(0).toUpperCase() + sentence.slice(1);
  return `${logins.map((login) => `@${login}`).join(" and ")}, ${sentence}`;
}

export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  // In a table a pipe ends the cell even inside a code span, unless one backslash stands before it.
  const cell = (content: string) => content.replaceAll("\\|", `\\${WORD_JOINER}|`).replaceAll("|", "\\|");
  return [header, header.map(() => "---"), ...rows]
    .map((row) => `| ${row.map(cell).join(" | ")} |`)
    .join("\n");
}

export function bullets(items: readonly string[]): string {
  return items.map((item) => `- ${item}`).join("\n");
}

export function numbered(items: readonly string[]): string {
  return items.map((item, index) => `${index + 1}. ${item}`).join("\n");
}

/** Joins the blocks that have content. */
export function blocks(...parts: readonly (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}

/** A titled block, or nothing if it has no content. */
export function section(title: string, content: string): string {
  return content && `**${title}**\n\n${content}`;
}

/** A block that stays closed until it is clicked, or nothing if it has no content. */
export function folded(title: string, content: string): string {
  return content && `<details><summary>${title}</summary>\n\n${content}\n\n</details>`;
}

export function count(n: number, noun: string): string {
  return `${n.toLocaleString("en-US")} ${noun}${n === 1 ? "" : "s"}`;
}
