import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { describe, expect, it, onTestFinished } from "vitest";
import { markdownHtml } from "../demo/web/markdown.ts";
import { PROJECT_ROOT } from "./harness/build.ts";
import { makeFolder } from "./harness/repository.ts";

/** Starts `demo --web`, and gives a reader of its pages. */
async function served(scenario: string) {
  const { PATH, ORCH_TEST_BUILD } = process.env;
  const env = { PATH, ORCH_TEST_BUILD, TMPDIR: makeFolder() };
  const demo = spawn(process.execPath, ["demo/main.ts", scenario, "--web"], { cwd: PROJECT_ROOT, env });
  onTestFinished(() => void demo.kill());
  for await (const line of createInterface(demo.stdout)) {
    const url = /^Open (http:\/\/127\.0\.0\.1:\d+) /.exec(line)?.[1];
    if (url) return async (path: string) => (await fetch(url + path)).text();
  }
  throw new Error("The demo ended, and served nothing.");
}

describe("the demo in a browser", () => {
  it("shows each moment of a run that ends in a draft, and needs nothing from another host", async () => {
    const read = await served("draft");

    expect(await read("/2/issues/1")).toMatch(/orch:awaiting-approval[^]*<h2>Plan[^]*<table>/);
    expect(await read("/2/pull/2")).toContain("no such page");
    const pull = await read("/3/pull/2");
    expect(pull).toMatch(/state draft[^]*<details>[^]*not successful[^]*✗<\/span><b>orch\/verdict/);
    expect(await read("/3/pull/2/checks")).toMatch(/orch\/verdict[^]*<table>/);
    expect(await read("/")).not.toMatch(/(src|href)="(http|\/\/)/);
    expect(await read("/mermaid.js")).toContain("flowchart");
  });

  it("shows the question and the stop of a run that pushes nothing", async () => {
    const read = await served("stop");

    expect(await read("/")).toMatch(/orch:stopped[^]*src\/billing\.js[^]*return to the 31st/);
  });

  it("hands diagrams to Mermaid, marks mentions outside code, and shows unknown tags as text", () => {
    const markdown = '<!-- hidden -->\n@kim `@lee` a@b #2 <img src="x">\n\n```mermaid\nflowchart LR\n```';
    const html = markdownHtml(markdown, "");

    expect(html.match(/(?<="mention">)@\w+/g)).toEqual(["@kim"]);
    expect(html).toMatch(/<a href="issues\/2">.*<div class="mermaid">flowchart LR/s);
    expect(html).not.toMatch(/<img|hidden/);
  });
});
