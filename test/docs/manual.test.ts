import { existsSync, globSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { NoOperationTraceWriter, parseWorkflow } from "@actions/workflow-parser";
import type { Command } from "commander";
import { describe, expect, onTestFinished, test } from "vitest";
import { parse, stringify } from "yaml";
import { REFERENCE_FOLDER, referencePages } from "../../scripts/reference/pages.ts";
import { programOf } from "../../src/cli/program.ts";
import { parseConfig } from "../../src/config/parse.ts";
import { Config, CONFIG_PATH } from "../../src/config/schema.ts";
import { readYaml } from "../../src/config/yaml.ts";
import * as slashCommands from "../../src/controller/commands/index.ts";
import { readRecipe } from "../../src/pipeline/recipes/reading/read.ts";
import { all, anchorsOf, PAGES, read, ROOT } from "./pages.ts";
import { reasonCodesOf } from "./reason-codes.ts";

test("the reference is what `npm run docs` makes of today's code", async () => {
  const written = readdirSync(REFERENCE_FOLDER).map((name) => [name, read(join(REFERENCE_FOLDER, name))]);
  expect(Object.fromEntries(written)).toEqual(Object.fromEntries(await referencePages()));
});

describe("links", () => {
  const inHtml = all("html").flatMap(({ page, value }) =>
    [...value.matchAll(/(?:src|href)="([^"]*)"/g)].map(([, url]) => ({ page, url })),
  );
  const links = [...all("link"), ...all("image"), ...all("definition"), ...inHtml]
    .filter(({ url }) => !url.startsWith("https://"))
    .map(({ page, url }) => {
      const [path, anchor] = url.split("#");
      return { page, url, anchor, target: path ? posix.join(posix.dirname(page), path) : page };
    });

  test("each leads to a file, and to a heading if it names one", () => {
    const broken = links.filter(
      ({ target, anchor }) =>
        !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
    );
    expect(broken).toEqual([]);
  });

  test("the README leads to every page", () => {
    const linked = links.filter(({ page }) => page === "README.md").map(({ target }) => target);
    expect([...PAGES.keys()].filter((page) => !linked.includes(page))).toEqual(["README.md"]);
  });

  test("each page that the code names exists", () => {
    const files = globSync("{src,bench,scripts,workflows}/**/*.{ts,yml}", { cwd: ROOT });
    const named = files.flatMap((file) => read(file).match(/(?<![\w/])docs\/[a-z/-]+\.md/g) ?? []);
    expect(named).toContain("docs/evidence.md");
    expect(named.filter((page) => !PAGES.has(page))).toEqual([]);
  });
});

describe("examples", () => {
  const blocks = all("code");

  // A YAML example names its file in its first line, so that none can go unchecked.
  test.each(blocks.filter(({ lang }) => /^ya?ml$/.test(lang)))("YAML in $page is valid", ({ value }) => {
    expect(faultsOf(/^# (\S+)\n/.exec(value)?.[1], value)).toEqual([]);
  });

  function faultsOf(file: string | undefined, text: string): unknown[] {
    if (file === CONFIG_PATH) return readYaml(text, Config).faults ?? [];
    if (file?.startsWith(".github/orch/recipes/")) {
      const { errors, warnings } = readRecipe(text, { config: parseConfig(""), args: null });
      return [...errors, ...warnings];
    }
    if (file !== ".github/workflows/orch.yml") return ["Its first line names no file of Orch's."];
    const content = stringify(laidOver(parse(read("workflows/no-server.yml")), parse(text)));
    return parseWorkflow({ name: file, content }, new NoOperationTraceWriter()).context.errors.getErrors();
  }

  /** A workflow's example shows only what to add, and names a step by its id. */
  function laidOver(shipped, added) {
    if (shipped === undefined || typeof added !== "object") return added;
    if (Array.isArray(shipped)) {
      expect(shipped.map(({ id }) => id)).toEqual(expect.arrayContaining(added.map(({ id }) => id)));
      return shipped.map((step) => laidOver(step, added.find(({ id }) => id === step.id) ?? {}));
    }
    const merged = Object.entries(added).map(([key, value]) => [key, laidOver(shipped[key], value)]);
    return { ...shipped, ...Object.fromEntries(merged) };
  }

  const snippets = [...all("inlineCode"), ...blocks]
    .filter(({ page, lang }) => !page.startsWith("docs/reference/") && lang !== "yaml")
    .flatMap(({ value }) => value.split("\n"));
  const matchesOf = (pattern: RegExp) => snippets.flatMap((line) => pattern.exec(line)?.[1] ?? []);

  test("each CLI command and option exists", () => {
    const lines = matchesOf(/(?:^|[|)] )orch ([^#]+)/);
    expect(lines).toContain("doctor --repo");
    const program = programOf({ stdin: {}, stdout: {} });
    expect(lines.filter((line) => !accepts(program, line.trim().split(" ")))).toEqual([]);
  });

  function accepts(command: Command, words: string[]): boolean {
    const child = command.commands.find((it) => it.name() === words[0]);
    if (child) return accepts(child, words.slice(1));
    const flags = words.filter((word) => word.startsWith("--"));
    return (
      command.commands.length === 0 && flags.every((it) => command.options.some(({ long }) => long === it))
    );
  }

  test("each slash command exists", () => {
    const names = matchesOf(/^\/orch (\w+)/);
    expect(names).toContain("approve");
    expect(names.filter((name) => !(name in slashCommands))).toEqual([]);
  });

  test("each config key exists", () => {
    const keys = matchesOf(new RegExp(`^((?:${Object.keys(Config.shape).join("|")})\\.[\\w.]+)`));
    expect(keys).toContain("sandbox.env");
    const reference = read("docs/reference/config.md");
    expect(keys.filter((key) => !new RegExp(`^\\| \`${key}[.\`]`, "m").test(reference))).toEqual([]);
  });

  test("each npm script exists", () => {
    const names = matchesOf(/(?:^|&& )npm run ([\w:]+)/);
    expect(names).toContain("demo");
    expect(Object.keys(JSON.parse(read("package.json")).scripts)).toEqual(expect.arrayContaining(names));
  });
});

test("a count stands on the page of measurements, and only the README repeats it", () => {
  const countsOn = (page: string) =>
    read(page)
      .replace(/\s+/g, " ")
      .match(/\b\d+ of \d+\b/g) ?? [];
  const pages = [...PAGES.keys()].filter((page) => countsOn(page).length > 0);
  expect(pages.toSorted()).toEqual(["README.md", "docs/measurements.md"]);
  expect(countsOn("docs/measurements.md")).toEqual(expect.arrayContaining(countsOn("README.md")));
});

describe("reason codes", () => {
  test("docs/blocked.md lists each code that the source can give, once, and no other", () => {
    const listed = PAGES.get("docs/blocked.md")
      .filter(({ type }) => type === "listItem")
      .flatMap(({ children: [paragraph] }) => codesOf(paragraph.children));
    expect(listed.toSorted()).toEqual(reasonCodesOf(join(ROOT, "tsconfig.json")));
  });

  /** An item's codes stand together, before or after its advice. */
  function codesOf(parts): string[] {
    const end = parts.findIndex(({ type, value }) => type === "text" && value.startsWith(":"));
    return parts
      .slice(0, end < 0 ? undefined : end)
      .flatMap(({ type, value }) => (type === "inlineCode" ? value : []));
  }

  const DECLARATIONS = `
    export class OrchError { problem; constructor(code: string) { this.problem = { code, next: "" }; } }
    class UsageError extends OrchError {}`;

  function codesIn(source: string): string[] {
    const folder = mkdtempSync(join(tmpdir(), "orch-codes-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    mkdirSync(join(folder, "src"));
    writeFileSync(join(folder, "src/main.ts"), `${DECLARATIONS}\n${source}`);
    writeFileSync(join(folder, "tsconfig.json"), '{ "compilerOptions": { "lib": ["es5"], "types": [] } }');
    return reasonCodesOf(join(folder, "tsconfig.json"));
  }

  test("a code is found in a subclass, an object, a template and a function's argument", () => {
    const codes = codesIn(`
      new UsageError("direct");
      const half = { code: "spread" };
      const whole = { ...half, next: "" };
      const unknown = (kind: "key" | "run") => new OrchError(\`unknown_\${kind}\`);
      function refuse(what: string, code: string) { return { code, next: what }; }
      refuse("no code", "passed");`);
    expect(codes).toEqual(["direct", "passed", "spread", "unknown_key", "unknown_run"]);
  });

  test.each([
    'new OrchError("a".toUpperCase());',
    '["a"].map(function fail(code) { new OrchError(code); });',
  ])("a code that cannot be traced is an error: %s", (source) =>
    expect(() => codesIn(source)).toThrow("Cannot tell which reason codes"),
  );
});
