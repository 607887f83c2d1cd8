import { describe, expect, it } from "vitest";
import { visibleText } from "../../../src/pipeline/context/visible.ts";

describe("the visible text of an issue", () => {
  it.each([
    ["a comment", "a <!-- SECRET\nSECRET --> b", "a  b"],
    ["a comment with no end", "a\n\n<!-- SECRET", "a\n\n"],
    ["a comment around a fence", "<!--\n```\nSECRET\n```\n-->b", "b"],
    ["a comment between escaped backticks", "\\`<!-- SECRET -->\\`", "\\`\\`"],
    [
      "a comment in a fence that HTML switches off",
      "<div>\n```\n<!-- SECRET\n\nSECRET -->\n```",
      "<div>\n```\n\n```",
    ],
    ["a comment after a fence", "```\nx\n```\n<!-- SECRET -->", "```\nx\n```\n"],
    ["a comment after an indented fence", " ```\n x\n```\n<!-- SECRET -->", " ```\n x\n```\n"],
    ["a comment after a list item's open fence", "- a\n  ```\n<!-- SECRET -->", "- a\n  ```\n"],
    ["invisible characters", "a\u200B\u202E\u{E0041}\u001Bb", "ab"],
    ["an image's alternative text", "![SECRET](a.png)", "![](a.png)"],
    ["a link's title", '[docs](https://a.test "SECRET")', "[docs](https://a.test)"],
    ["a link definition", "a\n\n[//]: # (SECRET)\nb", "a\n\n\nb"],
    ["a tag's attributes", 'See <img alt="SECRET" src="a.png" title=\'SECRET\'>', 'See <img src="a.png">'],
  ])("lacks %s", (_, markdown, visible) => {
    expect(visibleText(markdown)).toBe(visible);
  });

  it.each([
    '```html\n<!-- shown -->\n\n<a class="x">\n```',
    "~~~\n<!-- shown, in a fence with no end",
    '1. Run:\n   ```\n   <!-- shown -->\n\n   <a class="x">\n   ```',
    "It drops `<!-- this -->` from the page.",
    'If a < b then set mode="fast". See [docs](https://a.test).',
    '<details>\n\n```\n<a class="x">\n```\n\n</details>',
  ])("keeps %j", (markdown) => {
    expect(visibleText(markdown)).toBe(markdown);
  });

  it("is the same with CRLF line ends", () => {
    expect(visibleText("```\r\n<!-- a -->\r\n```\r\n<!-- b -->")).toBe("```\n<!-- a -->\n```\n");
  });
});
