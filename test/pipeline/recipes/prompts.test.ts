import { expect, test } from "vitest";
import { roleOf } from "../../../src/pipeline/recipes/role.ts";
import { editReply, scopeReply } from "../../harness/replies.ts";
import { FIX, startKitchen, TEST, writing } from "./kitchen.ts";

test("steps get their text, files and arguments, and their notes stay out of the patch", async () => {
  const kitchen = await startKitchen(
    `
description: Look, then leap
prompt:
  - ./team/style.md
steps:
  - name: look
    prompt:
      - ## Topic
      - $2
    prompt_optional:
      - ./team/absent.md
      - Be brief.
    output:
      - ./scratch/$1/findings.md
  - name: leap
    prompt:
      - ./scratch/$1/findings.md`,
    {
      args: ["sums", "signed numbers"],
      files: { "team/style.md": "\uFEFFOur aim is $ARGUMENTS.\r\n" },
      coder: ["NO EDITS", writing("scratch/sums/findings.md", "A minus stands for a plus."), FIX],
    },
  );
  expect(Object.keys(await kitchen.patch())).toEqual(["src/sum.js"]);
  const [first, second, third] = kitchen.prompts();
  expect(first).toContain("Our aim is sums signed numbers.\n\n## Topic\n\nsigned numbers\n\nBe brief.");
  expect(second).toContain("must write scratch/sums/findings.md, and did not");
  expect(third).toContain("A minus stands for a plus.");
  expect(kitchen.checkpoints.map(({ done }) => done)).toEqual([[], ["look"], ["look", "leap"]]);
});

test("an edit or a request outside the step's patterns is refused in words that say what to do", async () => {
  const kitchen = await startKitchen(
    "steps: [{ id: tests, prompt: [Only tests.], allowed_file_patterns: ['test/**'] }]",
    { coder: [TEST + FIX, scopeReply(["src/sum.js"], "It has the bug."), TEST] },
  );
  expect(Object.keys(await kitchen.patch())).toEqual(["test/sum.test.js"]);
  for (const prompt of kitchen.prompts().slice(1)) {
    expect(prompt).toContain("Only tests.");
    expect(prompt).toMatch(/may not edit "src\/sum.js".*are test\/\*\*\. Edit only test\/sum.test.js/);
  }
});

test("when the context is cut, the step and the decisions survive", async () => {
  const kitchen = await startKitchen(
    `
steps:
  - { uses: tm, decision: Keep the signature. }
  - { prompt: [Take notes.], output: [notes.md] }
  - { prompt: [Follow the notes., ./notes.md] }`,
    {
      config: { models: { context_tokens: 6000 } },
      coder: [`DECISION: Use no library.\n${writing("notes.md", "A long note.\n".repeat(5000))}`, FIX],
    },
  );
  await kitchen.produce();
  const last = kitchen.prompts()[1];
  expect(last).toContain("cut to fit");
  expect(last).toContain("Follow the notes.");
  expect(last).toContain("- Keep the signature.\n- Use no library.");
});

const LOOP = `
retry: 2
steps:
  - name: build
    prompt: ["Build $0: $TASK"]
    output_list: [./work/$0.md]
  - name: verify
    run: grep -q good "work/$0.md" || { echo "not good enough for $TASK"; exit 1; }
    task_list: ./tasks.md
    loop: build`;

test("a loop walks the pending tasks, goes back when its last step fails, and resets the list", async () => {
  const kitchen = await startKitchen(LOOP, {
    files: { "tasks.md": "- [x] Done before\n- [ ] Second\n- [1] Third\n" },
    coder: [writing("work/2.md", "bad"), writing("work/2.md", "good"), writing("work/3.md", "good") + FIX],
  });
  expect(Object.keys(await kitchen.patch())).toEqual(["src/sum.js"]);
  expect(kitchen.prompts().map((prompt) => /Build .*/.exec(prompt)?.[0])).toEqual([
    "Build 2: Second",
    "Build 2: Second",
    "Build 3: Third",
  ]);
  expect(kitchen.prompts()[1]).toContain("not good enough for Second");
  const marks = kitchen.checkpoints.flatMap(
    (saved) => kitchen.note("tasks.md", saved)?.match(/\[.\]/g)?.join("") ?? [],
  );
  expect([...new Set(marks)]).toEqual(["[x][1][1]", "[x][x][1]", "[ ][ ][ ]"]);
});

test("a task halts the run once its failures exceed the retries", async () => {
  const kitchen = await startKitchen(LOOP, {
    files: { "tasks.md": "- [1] Hopeless\n" },
    coder: [writing("work/1.md", "bad"), writing("work/1.md", "worse")],
  });
  await expect(kitchen.produce()).rejects.toThrow(/step "verify".*not good enough/s);
  expect(kitchen.note("tasks.md")).toBe("- [3] Hopeless\n");
});

test.each([
  ["absent", {}, /no earlier step wrote it/],
  ["a link", { "guide.md": { link: "../elsewhere.md" } }, /is a link/],
])("a prompt file that is %s fails its step without a model call", async (_, files, message) => {
  const kitchen = await startKitchen("steps: [{ prompt: [./guide.md], retry: 0 }]", { files });
  await expect(kitchen.produce()).rejects.toThrow(message);
  expect(kitchen.requests).toEqual([]);
});

test("a note with a secret in it never reaches a checkpoint", async () => {
  const token = ["ghp", "wWPw5k4aXcaT4fNP0UcnZwJUVFk6LO0pINUx"].join("_");
  const kitchen = await startKitchen("steps: [{ prompt: [x], output: [n.md] }, { uses: agent }]", {
    coder: [writing("n.md", `Use ${token}`), writing("n.md", "Use the token.")],
  });
  await kitchen.produce();
  expect(kitchen.prompts()[1]).toContain("holds a secret");
  expect(kitchen.checkpoints.flatMap((saved) => kitchen.note("n.md", saved) ?? [])).not.toContain(
    `Use ${token}\n`,
  );
  expect(JSON.stringify(kitchen.checkpoints)).not.toContain(token);
});

test("rpi researches and plans with the planner's model, and implements with the coder's", async () => {
  const kitchen = await startKitchen("rpi", {
    config: { models: { planner: "thinker", coder: "typist" } },
    coder: [
      writing(".orch/notes/research.md", "Found."),
      writing(".orch/notes/plan.md", "Planned."),
      FIX + TEST,
    ],
  });
  expect(Object.keys(await kitchen.patch())).toEqual(["src/sum.js", "test/sum.test.js"]);
  expect(kitchen.requests.map(({ body }) => body.model)).toEqual(["thinker", "thinker", "typist"]);
});

test("docs surveys the code, and then edits only documentation", async () => {
  const kitchen = await startKitchen("docs", {
    plan: { brief: { type: "docs" }, files: [{ path: "README.md" }] },
    coder: [
      writing(".orch/notes/survey.md", "It adds."),
      editReply([{ path: "README.md", search: "It ads numbers.", replace: "It adds numbers." }]),
    ],
  });
  expect(await kitchen.patch()).toEqual({ "README.md": "# Sum\n\nIt adds numbers.\n" });
});

test("a step goes to the task's worker only if its roles admit that worker", () => {
  const worker = (label: string) => ({ command: "x", env: [], network: true, labels: [label] });
  const config = { workers: { mine: worker("agent:mine"), yours: worker("agent:yours") } };
  const role = (roles: string[] | null, ...labels: string[]) =>
    roleOf({ worker: null, roles }, labels, config);
  expect([
    role(null),
    role(null, "Agent:Mine"),
    role(["planner", "coder"]),
    role(["planner"], "agent:mine"),
  ]).toEqual(["coder", "mine", "coder", "planner"]);
  expect(() => role(null, "agent:mine", "agent:yours")).toThrow(/two workers/);
});
