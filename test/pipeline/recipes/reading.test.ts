import { describe, expect, test } from "vitest";
import { parseConfig } from "../../../src/config/parse.ts";
import { BUILT_IN_RECIPES } from "../../../src/pipeline/prompts/recipe-built-ins.ts";
import { readRecipe } from "../../../src/pipeline/recipes/reading/read.ts";
import type { HandlerStep, PromptStep } from "../../../src/pipeline/recipes/recipe.ts";
import { tasksIn, withMarks } from "../../../src/pipeline/recipes/task-list.ts";
import { fill, fillDeep } from "../../../src/pipeline/recipes/template.ts";

const read = (text: string, { config = "", args = null as string[] | null } = {}) =>
  readRecipe(text, { config: parseConfig(config), args, hasFile: (path) => path === "guide.md" });
const steps = (...lines: string[]) => ["steps:", ...lines.map((line) => `  ${line}`)].join("\n");

test.each([...BUILT_IN_RECIPES])("the built-in recipe %s needs nothing from the config", (_, text) => {
  expect(read(text, { args: [] })).toMatchObject({ errors: [], warnings: [] });
});

test("a heading in a prompt is text, and comments elsewhere stay comments", () => {
  const { recipe } = read(`
steps:
  - # the only step
    name: draft
    prompt:
      # not an item
      - ## "Quoted" request
      - ./guide.md # the team's own
      - |
        - ## inside a block
      - ./configure must run first
      - # Last`);
  expect((recipe!.steps[0] as PromptStep).prompt.map(({ kind, value }) => [kind, value])).toEqual([
    ["text", '## "Quoted" request'],
    ["file", "./guide.md"],
    ["text", "- ## inside a block\n"],
    ["text", "./configure must run first"],
    ["text", "# Last"],
  ]);
});

test.each([
  ["{ uses: git, commit: Tidy }", "git.apply", { commit: "Tidy" }],
  ["{ uses: github, pr: { title: Tidy } }", "github.open_pr", { title: "Tidy" }],
  [
    "{ uses: odoo, tool: upgrade, args: { db: {{ env.db }} } }",
    "odoo.call",
    { args: { db: "{{ env.db }}" } },
  ],
  ["{ uses: tm, decision: Keep it }", "tm.log_decision", { decision: "Keep it" }],
  ["{ uses: tm, status: review }", "tm.set_status", { status: "review" }],
  ["{ uses: agent, goal: Look }", "agent.wait", { goal: "Look" }],
  ["{ uses: mcp, server: wiki, tool: find }", "mcp.call", { server: "wiki", arguments: {} }],
  ["{ uses: mcp.call, with: { server: wiki, tool: find } }", "mcp.call", { tool: "find" }],
  ["{ run: make }", "run", { command: "make" }],
])("%s is %s", (step, name, args) => {
  expect(read(steps(`- ${step}`)).recipe?.steps[0] as HandlerStep).toMatchObject({ handler: { name }, args });
});

test.each([
  "{ parallel: [{ run: a }, { run: b }] }",
  "{ parallel: { children: [{ run: a }, { run: b }] } }",
  "{ parallel: true, children: [{ run: a }, { run: b }] }",
  "{ uses: parallel, children: [{ run: a }, { run: b }] }",
])("%s has two children", (step) => {
  expect(read(steps(`- ${step}`)).recipe?.steps).toMatchObject([
    { children: [{ id: "step-1-1" }, { id: "step-1-2" }] },
  ]);
});

describe("a fault is placed on its line, with what was expected", () => {
  test.each([
    [steps("- id: a", "  uses: git.push"), 3, /unknown handler "git.push"; expected one of git.apply/],
    [
      steps("- prompt: [x]", "  outputs: [y]"),
      3,
      /unknown key "steps.0.outputs"; expected one of .*output_list/,
    ],
    [steps("- uses: agent.wait", "  with:", "    gaol: x"), 4, /unknown key .*gaol.*expected one of goal/],
    [steps("- uses: github", "  pr:", "    draft: maybe"), 4, /expected boolean/],
    [steps("- uses: mcp", "  server: wiki"), 2, /tool: .*expected string/],
    [steps("- { id: a, run: x }", "- parallel:", "    - { name: a, run: y }"), 4, /duplicate id "a"/],
    [
      steps("- { id: a, run: x }", "- run: y", "  loop: b"),
      4,
      /no earlier step is named "b"; expected one of a/,
    ],
    [steps("- run: y", "  on_error:", "    return_to_agent: b", "- { id: b, run: x }"), 4, /no earlier step/],
    [steps("- { id: a, run: x }", "- { run: y, loop: a }", "- { run: z, loop: a }"), 3, /overlaps/],
    [steps("- run: x", "  retry: 11"), 3, /<=10/],
    [steps("- prompt:", "    - ~/notes.md"), 3, /inside the repository/],
    [steps("- prompt:", "    - ./a/../../b.md"), 3, /inside the repository/],
    [steps("- prompt: [x]", "  output: [/tmp/out.md]"), 3, /inside the repository/],
    [steps("- prompt: [x]", "  output_list: [./$0.md]"), 3, /expected a task_list/],
    [steps("- prompt:", "    - Note: this"), 3, /put quotes around/],
    [steps("- id: a"), 2, /one of prompt, uses, run, parallel/],
    [steps("- parallel:", "    - parallel: [{ run: x }]"), 3, /do not nest/],
    [steps(`- run: sh -c "echo {{ env.x }}"`), 2, /as code/],
    [steps("- &a { uses: mcp, server: s, tool: t, arguments: { a: *a } }"), 1, /alias/],
    ["description: Nothing", 1, /1 to 50 steps/],
    ["steps:\n  - run: x\n - run: y", 3, /not valid YAML/],
  ])("%j", (text, line, message) => {
    const { recipe, errors } = read(text);
    expect(recipe).toBeNull();
    expect(errors[0]).toEqual({ line, message: expect.stringMatching(message) });
  });
});

test("a prompt file that is not there is a warning, unless an earlier step writes it", () => {
  const { errors, warnings } = read(
    steps("- { prompt: [./guide.md, ./absent.md], output: [notes.md] }", "- prompt: [./notes.md]"),
  );
  expect(errors).toEqual([]);
  expect(warnings).toEqual([{ line: 2, message: expect.stringContaining("./absent.md is not there yet") }]);
});

test.each([
  ["{ uses: odoo, tool: t }", /unknown MCP server "odoo"/],
  ["{ uses: mcp, server: constructor, tool: t }", /unknown MCP server/],
  ["{ run: 'echo {{ env.OPENAI_API_KEY }}' }", /recipes.env.OPENAI_API_KEY/],
  ["{ prompt: [x], worker: aider }", /unknown worker/],
  ["{ prompt: [x], roles: [architect] }", /unknown role/],
])("what the config lacks for %s warns at validation, and stops a run", (step, message) => {
  const fault = { line: 2, message: expect.stringMatching(message) };
  expect(read(steps(`- ${step}`))).toMatchObject({ errors: [], warnings: [fault] });
  expect(read(steps(`- ${step}`), { args: [] })).toMatchObject({ recipe: null, errors: [fault] });
});

test("an argument that a path needs must be given, and cannot lead out of the repository", () => {
  const text = steps("- { prompt: [It costs $5], output: [./notes/$1.md] }");
  expect(read(text, { args: ["a"] }).errors).toEqual([]);
  expect(read(text, { args: [] }).errors[0]?.message).toMatch(/\$1 has no value/);
  expect(read(text, { args: ["../../a"] }).errors[0]?.message).toMatch(/inside the repository/);
});

test("placeholders are filled in one pass", () => {
  const values = { args: ["$2 {{ env.n }}", "b"], env: { n: 7 }, task: { number: 3, text: "$&" } };
  expect(fill("$1|$ARGUMENTS|$0|$TASK|$TASKS|$9|$$1|{{env.n}}", values)).toBe(
    "$2 {{ env.n }}|$2 {{ env.n }} b|3|$&|$TASKS|$9|$1|7",
  );
  expect(fillDeep({ a: ["{{ env.n }}", "n={{ env.n }}"] }, values)).toEqual({ a: [7, "n=7"] });
});

test("a task list keeps all but its marks", () => {
  const list = "# Tasks\n- [ ] One\n```\n- [ ] Code\n```\n* [X] Two\n  1. [3] Three\n- [link](x)\n";
  expect(tasksIn(list).map(({ text, mark }) => [text, mark])).toEqual([
    ["One", 0],
    ["Two", "done"],
    ["Three", 3],
  ]);
  expect(withMarks(list, ({ number }) => (number === 1 ? 2 : 0))).toBe(
    list.replace("[ ] One", "[2] One").replace("[X]", "[ ]").replace("[3]", "[ ]"),
  );
});

test("the config hands none of Orch's own credentials to a worker", () => {
  expect(() => parseConfig("workers: { a: { command: x, env: [GITHUB_TOKEN] } }")).toThrow(/never hands/);
});
