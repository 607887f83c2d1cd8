// Serves the pages as they stood after each act of the story. Everything comes from this machine.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import type { World } from "../../test/harness/world.ts";
import { escape } from "./markdown.ts";
import { pagesOf, type Page } from "./pages.ts";

const require = createRequire(import.meta.url);

const ASSETS = new Map([
  ["/markdown.css", require.resolve("github-markdown-css/github-markdown-light.css")],
  ["/site.css", require.resolve("./site.css")],
  ["/mermaid.js", require.resolve("@mermaid-js/tiny")],
]);

/** Mermaid writes styles into the diagrams that it draws. */
const POLICY = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'";

const MISSING: Page = {
  title: "Not in the demo",
  html: "<h1>The demo has no such page</h1><p>It shows issues, pull requests and the logs of workflow runs.</p>",
};

interface Chapter {
  act: string;
  /** The page to show first. */
  path: string;
  pages: Map<string, Page>;
}

export class Site {
  readonly #chapters: Chapter[] = [];

  /** Keeps every page as it stands now. */
  record(world: World, act: string, issue: number): void {
    this.#chapters.push({ act, path: `issues/${issue}`, pages: pagesOf(world) });
  }

  /** The path `/2/issues/1` is issue 1 after the second act, and `/` leads to the last act. */
  async serve(): Promise<{ url: string; close(): void }> {
    const server = createServer(({ url = "/" }, response) => {
      const asset = ASSETS.get(url);
      const [, number = "", path = ""] = /^\/(\d+)\/([^?]*)/.exec(url) ?? [];
      const page = this.#chapters[Number(number) - 1]?.pages.get(path);
      if (asset) {
        const type = url.endsWith(".css") ? "text/css" : "text/javascript";
        response.writeHead(200, { "content-type": `${type}; charset=utf-8` }).end(readFileSync(asset));
      } else if (url === "/") {
        response
          .writeHead(302, { location: `/${this.#chapters.length}/${this.#chapters.at(-1)?.path}` })
          .end();
      } else {
        const headers = { "content-type": "text/html; charset=utf-8", "content-security-policy": POLICY };
        response.writeHead(page ? 200 : 404, headers).end(this.#framed(page ?? MISSING, Number(number)));
      }
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    return {
      url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
      close: () => server.close().closeAllConnections(),
    };
  }

  #framed({ title, html }: Page, current: number): string {
    const acts = this.#chapters.map(
      ({ act, path }, index) =>
        `<li><a href="/${index + 1}/${path}" class="${index + 1 === current ? "current" : ""}">${escape(act)}</a></li>`,
    );
    const pages = this.#chapters[current - 1]?.pages ?? new Map<string, Page>();
    const threads = [...pages].flatMap(([path, page]) => {
      const number = /^issues\/(\d+)$/.exec(path)?.[1];
      return number ? `<li><a href="${path}">#${number} ${escape(page.title)}</a></li>` : [];
    });
    return `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">
      <title>${escape(title)}</title><base href="/${current}/">
      <link rel="stylesheet" href="/markdown.css"><link rel="stylesheet" href="/site.css">
      <aside><b>Orch's demo</b><p>This is a stand-in for GitHub. Choose a moment:</p><ol>${acts.join("")}</ol>
      <p>Issues and pull requests at that moment:</p><ul>${threads.join("")}</ul></aside>
      <main>${html}</main>${html.includes('class="mermaid"') ? '<script src="/mermaid.js"></script>' : ""}</html>`;
  }
}
