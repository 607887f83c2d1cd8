import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fit } from "../../src/report/fit.ts";
import { code, codeBlock, folded, plainLine, table, text } from "../../src/report/markdown.ts";

const SEEDED = { seed: 7, numRuns: 300 };
const PIECES = [
  "`",
  "```",
  "\n",
  "|",
  "\\",
  "@kim",
  "fixes #1",
  "GH-2",
  "https://x.test/1",
  "<b>",
  "](",
  "🙂",
  " ",
  "\u202e",
  "\0",
];
const hostile = fc.array(fc.constantFrom(...PIECES), { maxLength: 30 }).map((pieces) => pieces.join(""));

describe("foreign text", () => {
  it.each([
    ["Call `total()` in *one* place", "Call `total()` in \\*one\\* place"],
    ["snake_case and _this_", "snake_case and \\_this\\_"],
    ["<img src=x> &#64;", "&lt;img src=x&gt; &amp;#\u206064;"],
    ["![a](b)", "!\\[a\\](b)"],
    ["# Title\n\n- item", "\\# Title - item"],
    ["1. one ` tick", "1\\. one \\` tick"],
  ])("%j is shown as written", (foreign, shown) => {
    expect(text(foreign)).toBe(shown);
  });

  it("never holds a live mention, reference, link or hidden control", () => {
    const views = [text, code, codeBlock, (foreign: string) => plainLine(foreign, 40)];
    fc.assert(
      fc.property(hostile, (foreign) => {
        for (const view of views) expect(view(foreign)).not.toMatch(/@\w|#\d|GH-\d|:\/\/|\u202e/);
      }),
      SEEDED,
    );
  });

  it("stays inside its table cell and its code block", () => {
    fc.assert(
      fc.property(hostile, (foreign) => {
        const rows = table(["A", "B"], [[text(foreign), code(foreign)]]).split("\n");
        expect(rows).toHaveLength(3);
        expect(rows[2]!.replace(/\\./g, "").split("|")).toHaveLength(4);
        const [, fence, inside] = /^(`+)text\n(.*)\n\1$/s.exec(codeBlock(foreign))!;
        expect(inside).not.toContain(fence);
      }),
      SEEDED,
    );
  });
});

describe("fitting text to a limit", () => {
  it("closes every fold that the cut leaves open", () => {
    const nested = folded("Outer", folded("Inner", "word ".repeat(100)));

    expect(fit(nested, 300, "http://x.test")).toMatch(/word[^<]*(<\/details>\n\n){2}\*\*Cut here/);
  });

  it("keeps within the bytes, splits no character, and leaves no code block open", () => {
    fc.assert(
      fc.property(hostile, fc.integer({ min: 120, max: 300 }), (foreign, limit) => {
        const fitted = fit(
          `${text(foreign)}\n\n${codeBlock(`${foreign}🙂`.repeat(80))}`,
          limit,
          "http://x.test",
        );
        expect(Buffer.byteLength(fitted)).toBeLessThanOrEqual(limit);
        expect(Buffer.from(fitted).toString()).toBe(fitted);
        const fence = /^(`{3,})text$/m.exec(fitted)?.[1];
        expect(fitted).toMatch(new RegExp(`${fence ? `\n${fence}` : ""}\n\n\\*\\*Cut here`));
      }),
      SEEDED,
    );
  });
});
