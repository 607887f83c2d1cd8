// Foreign text enters a terminal view only through the functions here.

export interface Screen {
  colour: boolean;
  width: number;
}

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };
export type Style = keyof typeof STYLES;

/** Drops the control characters that could move the cursor, retitle the window or reorder text. */
export function plain(foreign: string): string {
  return foreign.replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, "");
}

export function styled({ colour }: Screen, style: Style | undefined, text: string): string {
  return colour && style ? `\u001b[${STYLES[style]}m${text}\u001b[0m` : text;
}

export type Cell = string | { text: string; style: Style };

const NARROWEST_COLUMN = 30;

/** Aligned columns. The last one wraps to the screen's width. */
export function columns(screen: Screen, rows: readonly (readonly Cell[])[]): string {
  const table = rows.map((row) =>
    row.map((cell) => {
      const { text, style } = typeof cell === "string" ? { text: cell, style: undefined } : cell;
      return { text: plain(text).replace(/\s+/g, " "), style };
    }),
  );
  const widths: number[] = [];
  for (const row of table) {
    row
      .slice(0, -1)
      .forEach(({ text }, column) => (widths[column] = Math.max(widths[column] ?? 0, text.length + 2)));
  }
  const lines = table.map((row) => {
    let indent = 0;
    const cells = row.map(({ text, style }, column) => {
      if (column === row.length - 1) {
        const wrapped = wrap(text, Math.max(NARROWEST_COLUMN, screen.width - indent));
        return wrapped.map((line) => styled(screen, style, line)).join(`\n${" ".repeat(indent)}`);
      }
      indent += widths[column] ?? 0;
      return styled(screen, style, text) + " ".repeat((widths[column] ?? 0) - text.length);
    });
    return cells.join("").trimEnd();
  });
  return lines.join("\n");
}

/** A word that is longer than the line stays whole. */
function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width)
      lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}
