import { describe, expect, it } from "vitest";
import { repositoryTools } from "../../../src/pipeline/context/tools.ts";
import { makeRepository, type Files } from "../../harness/repository.ts";

const PRIVATE_KEY = ["-----BEGIN", "PRIVATE KEY-----\nQUJDQUJD\n-----END", "PRIVATE KEY-----"].join(" ");

async function toolsFor(files: Files) {
  const { repo, head } = await makeRepository(files);
  const [read, search] = repositoryTools(repo, head);
  return {
    read: (args: object) => read.run(JSON.stringify(args)),
    search: (args: object) => search.run(JSON.stringify(args)),
  };
}

describe("a model's tools", () => {
  it("read a bounded range, list a folder, and point at a file that was meant", async () => {
    const long = Array.from({ length: 900 }, (_, n) => `line ${n + 1}\r\n`).join("");
    const { read } = await toolsFor({
      "src/long.js": long,
      "src/deep/a.js": "",
      "min.js": "x;".repeat(99_999),
    });
    expect(await read({ path: "./src/long.js", start: "2", end: 3 })).toBe(
      "src/long.js, lines 2-3 of 900:\nline 2\nline 3",
    );
    expect(await read({ path: "src/long.js", start: null })).toMatch(/^src\/long.js, lines 1-250 of 900/);
    expect(await read({ path: "src/long.js", start: 901 })).toContain("has 900");
    expect((await read({ path: "min.js" })).length).toBeLessThan(2100);
    expect(await read({ path: "src/" })).toBe("src/deep/\nsrc/long.js");
    expect(await read({ path: "lib/long.ts" })).toContain("Files of that name: src/long.js");
  });

  it("search for plain text in any case and encoding, source first, within bounds", async () => {
    const { search } = await toolsFor({
      "README.md": "Call sum(a.\n",
      "src/wide.js": Buffer.from("\uFEFF\r\n  SUM(a.b)\r\n", "utf16le"),
      "src/many.js": "again\n".repeat(99),
      "package-lock.json": "sum(a.",
    });
    expect(await search({ text: "sum(a." })).toBe("src/wide.js:2: SUM(a.b)\nREADME.md:1: Call sum(a.");
    expect(await search({ text: "sum(a.", path: "src" })).toBe("src/wide.js:2: SUM(a.b)");
    expect(await search({ text: "again" })).toMatch(/many.js:8: again\nsrc\/many.js: and 91 more$/);
    expect(await search({ text: "again", path: "src/many.js" })).toMatch(/:40: again\nThere are more/);
  });

  it("show no secret, and nothing outside the tree", async () => {
    const { read, search } = await toolsFor({
      ".env": "PASS=swordfish\n",
      "key.js": `a\n${PRIVATE_KEY}\nb\n`,
      link: { link: ".env" },
    });
    for (const path of [".env", "link"]) expect(await read({ path })).toMatch(/^\[not shown/);
    for (const path of ["../x", ".git/config"]) expect(await read({ path })).toMatch(/^There is no file/);
    expect(await read({ path: "key.js", start: 3, end: 3 })).not.toContain("QUJD");
    for (const text of ["sword", "QUJD"]) expect(await search({ text })).toBe("No line holds that text.");
  });
});
