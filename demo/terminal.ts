import { stripVTControlCharacters, styleText } from "node:util";

const WIDTH = 100;
const ENTITIES: Record<string, string> = { "&lt;": "<", "&gt;": ">", "&amp;": "&" };

export const bold = (text: string) => styleText("bold", text);
export const dim = (text: string) => styleText("dim", text);

const widthOf = (text: string) => stripVTControlCharacters(text).length;

/** A frame around lines that are already laid out. */
export function card(heading: string, lines: readonly string[]): string {
  return [`${dim("╭")} ${heading}`, ...lines.map((line) => `${dim("│")} ${line}`.trimEnd()), dim("╰")].join(
    "\n",
  );
}

/** Breaks at spaces only, so a word that is too long stays whole. */
export function wrap(text: string, width = WIDTH): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const line = lines.at(-1);
    if (line !== undefined && widthOf(line) + 1 + widthOf(word) <= width)
      lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** Aligns rows of cells. The widest columns give way, and wrap, until the whole fits. */
export function columns(rows: readonly string[][]): string[] {
  const widest = (column: number, split: (cell: string) => string[]) =>
    Math.max(...rows.flatMap((row) => split(row[column] ?? "")).map(widthOf));
  const widths = (rows[0] ?? []).map((_, column) => widest(column, (cell) => [cell]));
  const floors = widths.map((_, column) => widest(column, (cell) => cell.split(" ")));
  for (let excess = widths.reduce((sum, width) => sum + width + 2, -2) - WIDTH; excess > 0; excess--) {
    const yielding = widths.map((width, column) => (width > floors[column]! ? width : 0));
    if (yielding.some(Boolean)) widths[yielding.indexOf(Math.max(...yielding))]!--;
  }
  return rows.flatMap((row) => {
    const cells = widths.map((width, column) => wrap(row[column] ?? "", width));
    return Array.from({ length: Math.max(...cells.map((cell) => cell.length)) }, (_, line) =>
      cells
        .map(({ [line]: text = "" }, column) => text + " ".repeat(widths[column]! - widthOf(text)))
        .join("  ")
        .trimEnd(),
    );
  });
}

/** Lays out the Markdown that Orch and the scenarios write. It is no general renderer. */
export function renderMarkdown(markdown: string): string[] {
  const visible = markdown.replace(/<!--[\s\S]*?-->|\u2060|[^\P{Cc}\n\t]/gu, "").trim();
  const blocks = visible.matchAll(
    /^(?<fence>`{3,}).*\n(?<code>[\s\S]*?)\n\k<fence>$|^(?<table>\|.*(?:\n\|.*)+)|^.*$/gm,
  );
  return [...blocks].flatMap(({ 0: line, groups: { code, table } = {} }) => {
    if (code !== undefined) return code.split("\n").map((each) => `    ${each}`);
    if (table) return renderTable(table);
    const [, marker = "", rest = ""] = /^(#+ |\s*(?:-|\d+\.) )?(.*)$/.exec(line)!;
    if (marker.startsWith("#")) return wrap(inline(rest)).map(bold);
    const lead = marker.replace("-", "•");
    return wrap(inline(rest), WIDTH - lead.length).map(
      (each, index) => (index ? " ".repeat(lead.length) : lead) + each,
    );
  });
}

function renderTable(table: string): string[] {
  const cellsOf = (row: string) =>
    row
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => inline(cell.trim().replaceAll("\\|", "|")));
  const [header = [], , ...rows] = table.split("\n").map(cellsOf);
  return columns([header.map((cell) => byWord(cell, dim)), ...rows]);
}

/** Styles each word apart, so that no style runs over a line break into the frame. */
function byWord(text: string, style: (word: string) => string): string {
  return text.replace(/\S+/g, style);
}

function inline(markdown: string): string {
  const pattern =
    /\\(\W|_)|(`+) ?(.+?) ?\2(?!`)|\*\*(.+?)\*\*|\[(.+?)\]\(\S+?\)|<\/?(?:sub|details|summary)>|&(?:lt|gt|amp);/g;
  return markdown.replace(
    pattern,
    (match, escaped?: string, _fence?, code?: string, strong?: string, label?: string) => {
      if (code) return byWord(code, (word) => styleText("cyan", word));
      if (strong) return byWord(inline(strong), bold);
      return escaped ?? label ?? ENTITIES[match] ?? "";
    },
  );
}
