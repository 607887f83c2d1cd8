// Markdown as GitHub shows it in a comment.
import { Marked, type TokenizerAndRendererExtension } from "marked";

/** GitHub allows more. These are the ones that Orch writes, and any other is shown as text. */
const ALLOWED_TAG = /^<\/?(details|summary|sub|br|code)>$/;

export function escape(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function diffHtml(diff: string): string {
  const kinds: Record<string, string> = { "+": "added", "-": "removed", "@": "hunk" };
  const lines = diff
    .split("\n")
    .map((line) => `<span class="${kinds[line[0] ?? ""] ?? ""}">${escape(line)}\n</span>`);
  return `<pre class="diff"><code>${lines.join("")}</code></pre>`;
}

const references: TokenizerAndRendererExtension = {
  name: "reference",
  level: "inline",
  start: (source) => /(?<!\w)[@#]\w/.exec(source)?.index,
  tokenizer(source, before) {
    const raw = /^(@[\w-]+|#\d+\b)/.exec(source)?.[0];
    return raw && !/\w$/.test(before.at(-1)?.raw ?? "") ? { type: "reference", raw } : undefined;
  },
  renderer: ({ raw }) =>
    raw.startsWith("@") ? `<b class="mention">${raw}</b>` : `<a href="issues/${raw.slice(1)}">${raw}</a>`,
};

/** Links into the repository at `repositoryUrl` become relative, so that they lead to the demo's own pages. */
export function markdownHtml(markdown: string, repositoryUrl: string): string {
  const marked = new Marked({
    gfm: true,
    breaks: true,
    extensions: [references],
    walkTokens(token) {
      if (token.type === "link") token.href = token.href.replace(`${repositoryUrl}/`, "");
    },
    renderer: {
      html: ({ text }) =>
        text
          .replace(/<!--[^]*?-->/g, "")
          .replace(/<[^>]*>?/g, (tag) => (ALLOWED_TAG.test(tag) ? tag : escape(tag))),
      code({ lang, text }) {
        if (lang === "mermaid") return `<div class="mermaid">${escape(text)}</div>`;
        return lang === "diff" && diffHtml(text);
      },
    },
  });
  return `<div class="markdown-body">${marked.parse(markdown, { async: false })}</div>`;
}
