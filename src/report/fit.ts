import { link } from "./markdown.ts";

const DEEPEST_FOLD = 2;

/** Shortens Markdown to `maxBytes` of UTF-8, marks the cut, and links to the record that holds the rest. */
export function fit(markdown: string, maxBytes: number, fullTextUrl: string): string {
  if (Buffer.byteLength(markdown) <= maxBytes) return markdown;
  const fold = "\n\n</details>";
  const note = `\n\n**Cut here to fit GitHub's limit.** ${link("See the rest as JSON", fullTextUrl)}.`;
  const lines = firstBytes(markdown, maxBytes - Buffer.byteLength(fold.repeat(DEEPEST_FOLD) + note)).split(
    "\n",
  );
  // Half a code span would turn its content into markup.
  lines.push((lines.pop() ?? "").replace(/`.*/s, ""));
  const tags = (tag: string) => lines.filter((line) => line.startsWith(tag)).length;
  const openFolds = Math.max(0, Math.min(DEEPEST_FOLD, tags("<details>") - tags("</details>")));
  return withFenceClosed(lines).join("\n") + fold.repeat(openFolds) + note;
}

/** The longest start of `text` that fits, ending on a whole character. */
export function firstBytes(text: string, maxBytes: number): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(maxBytes));
  return text.slice(0, read);
}

/** Closes a code block that the cut left open, in no more bytes than `lines` had. */
function withFenceClosed(lines: readonly string[]): readonly string[] {
  let open: { fence: string; line: number } | null = null;
  for (const [line, content] of lines.entries()) {
    const fence = /^(`{3,})(text|diff)$/.exec(content)?.[1];
    if (!open && fence) open = { fence, line };
    else if (content === open?.fence) open = null;
  }
  if (!open) return lines;
  const before = lines.slice(0, open.line);
  const block = lines.slice(open.line).join("\n");
  const kept = firstBytes(block, Buffer.byteLength(block) - open.fence.length - 1);
  return kept.includes("\n") ? [...before, kept, open.fence] : before;
}
