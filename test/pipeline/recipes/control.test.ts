import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as tick } from "node:timers/promises";
import { expect, test } from "vitest";
import { sideBySide } from "../../../src/pipeline/recipes/running/side-by-side.ts";
import { withoutStep, type Checkpoint } from "../../../src/protocol/recipe.ts";
import type { ModelRequest } from "../../harness/model.ts";
import { git } from "../../harness/repository.ts";
import { FIX, startKitchen, TEST, writing } from "./kitchen.ts";
import { startReferenceServer } from "./reference-server.ts";

const WAITING = `
steps:
  - { id: tests, prompt: [Write tests.] }
  - { id: look, uses: agent, goal: Read the tests. }
  - { id: code, prompt: [Write code.] }
  - { id: again, uses: agent, goal: Read the code. }`;

test("a run stays at a wait until a person resumes, and one resume passes one wait", async () => {
  const kitchen = await startKitchen(WAITING, { coder: [TEST, FIX] });
  const paused = { kind: "paused", goal: "Read the tests." };
  expect(await kitchen.produce()).toEqual(paused);
  expect(await kitchen.produce({ checkpoint: kitchen.latest() })).toEqual(paused);
  expect(await kitchen.resume()).toEqual({ kind: "paused", goal: "Read the code." });
  const patch = await kitchen.patch({ checkpoint: kitchen.latest(), resume: true });
  expect(Object.keys(patch)).toEqual(["src/sum.js", "test/sum.test.js"]);
  expect(kitchen.prompts()).toHaveLength(2);
});

test("a reset takes back what the step and those after it wrote", async () => {
  const kitchen = await startKitchen("steps: [{ id: tests, prompt: [a] }, { id: code, prompt: [b] }]", {
    coder: [TEST, FIX, FIX.replace("a + b", "b + a")],
  });
  await kitchen.produce();
  expect(await kitchen.patch({ checkpoint: withoutStep(kitchen.latest(), "code") })).toEqual({
    "src/sum.js": expect.stringContaining("b + a"),
    "test/sum.test.js": expect.stringContaining("adds"),
  });
});

test("a checkpoint follows a base that has moved, unless that changed a file it holds", async () => {
  const kitchen = await startKitchen(WAITING, { coder: [TEST, FIX] });
  const commit = (path: string) => {
    writeFileSync(join(kitchen.dir, path), "// new\n");
    git(kitchen.dir, "commit", "-qam", "Move on");
    return git(kitchen.dir, "rev-parse", "HEAD");
  };
  await kitchen.produce();
  const resumed = { checkpoint: kitchen.latest(), resume: true };
  expect(await kitchen.produce({ ...resumed, base: commit("README.md") })).toMatchObject({
    goal: "Read the code.",
  });
  await expect(kitchen.produce({ ...resumed, base: commit("test/sum.test.js") })).rejects.toThrow(
    /base has changed/,
  );
});

test("a run killed at each checkpoint in turn resumes to the same patch, and repeats nothing", async () => {
  const server = await startReferenceServer();
  const replies = {
    List: writing("tasks.md", "- [ ] Test\n- [ ] Fix"),
    "Do Test": TEST,
    "Do Fix": FIX,
  };
  const answer = ({ prompt }: ModelRequest) =>
    Object.entries(replies).find(([cue]) => prompt.includes(`${cue}!`))![1];
  const kitchen = await startKitchen(
    `
steps:
  - { id: list, prompt: [List!], output: [tasks.md] }
  - { id: decide, uses: tm, decision: Two tasks. }
  - { id: work, prompt: [Do $TASK!], task_list: tasks.md }
  - { id: tell, uses: mcp, server: wiki, tool: echo, arguments: { message: $TASK }, loop: work }
  - { id: open, uses: github, pr: { title: Sums } }`,
    { coder: Array(3).fill(answer), config: { mcp_servers: { wiki: { url: server.url } } } },
  );
  // A worker that dies leaves its last checkpoint, and whatever it had done outside by then.
  const told = () => server.calls.map((call) => call.arguments.message);
  const deaths: { checkpoint: Checkpoint; told: unknown[]; asked: number }[] = [];
  const whole = await kitchen.produce({}, (checkpoint) => {
    deaths.push({ checkpoint, told: told(), asked: kitchen.requests.length });
  });
  const end = kitchen.latest();
  expect(deaths.map(({ checkpoint }) => checkpoint.in_flight).filter(Boolean)).toEqual(["tell", "tell"]);
  expect(deaths).toHaveLength(9);

  for (const { checkpoint, ...before } of deaths) {
    server.calls.length = kitchen.requests.length = 0;
    kitchen.checkpoints.push(checkpoint);
    let product = await kitchen.produce({ checkpoint });
    expect(product.kind).toBe(checkpoint.in_flight ? "paused" : "proposal");
    if (checkpoint.in_flight) product = await kitchen.resume();

    expect(product).toMatchObject({ patch: whole.kind === "proposal" && whole.patch });
    expect([...before.told, ...told()]).toEqual(["Test", "Fix"]);
    expect(before.asked + kitchen.requests.length).toBe(3);
    expect(kitchen.latest()).toEqual(end);
  }
});

test("a failure returns to a wait with its status, as often as the recipe's retries allow", async () => {
  const server = await startReferenceServer();
  const kitchen = await startKitchen(
    `
retry: 1
steps:
  - { id: person, uses: agent, goal: Prepare the database. }
  - { id: migrate, uses: odoo, tool: echo, args: { message: up } }
  - id: probe
    uses: odoo
    tool: no_such_tool
    on_error: { return_to_agent: person, tm_status: stuck }`,
    { config: { mcp_servers: { odoo: { url: server.url } } } },
  );
  await kitchen.produce();
  expect(await kitchen.resume()).toMatchObject({ goal: expect.stringMatching(/^Prepare.*"probe" failed/s) });
  expect(kitchen.latest()).toMatchObject({ done: [], waiting: "person", effects: [{ status: "stuck" }] });
  await expect(kitchen.resume()).rejects.toThrow(/step "probe"/);
  expect(server.calls.map(({ name }) => name)).toEqual(["echo", "no_such_tool", "echo", "no_such_tool"]);
});

test("children that write different files run side by side, and one that shares a file waits its turn", async () => {
  const arrivals = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  const meet =
    (index: number) =>
    async ({ prompt }: ModelRequest) => {
      arrivals[index]!.resolve();
      await Promise.all(arrivals.map(({ promise }) => promise));
      return prompt.includes("Write code.") ? FIX : TEST;
    };
  const kitchen = await startKitchen(
    `
steps:
  - parallel:
      - { prompt: [Write code.], allowed_file_patterns: [src] }
      - { run: "sed -i 's/a + b/b + a/' src/sum.js", allowed_file_patterns: ["**/sum.js"] }
      - { prompt: [Write tests.], allowed_file_patterns: ["kind:test"] }`,
    { coder: [meet(0), meet(1)] },
  );
  expect(await kitchen.patch()).toEqual({
    "src/sum.js": expect.stringContaining("b + a"),
    "test/sum.test.js": expect.stringContaining("adds"),
  });
});

test("no more jobs run at once than the limit, and none is begun after a bad end", async () => {
  let [running, most] = [0, 0];
  const job = (end: boolean, ...paths: string[]) => ({
    paths,
    async run() {
      most = Math.max(most, ++running);
      await tick();
      running--;
      return end;
    },
  });
  expect(await sideBySide(Array(5).fill(job(true)), 2, Boolean)).toHaveLength(5);
  expect(most).toBe(2);
  expect(await sideBySide([job(false, "a"), job(true, "a"), job(true, "b")], 3, Boolean)).toEqual([
    false,
    true,
  ]);
});
