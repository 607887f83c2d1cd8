import { expect, test } from "vitest";
import { parseConfig } from "../../../src/config/parse.ts";
import { checkRecipe } from "../../../src/pipeline/recipes/check.ts";
import { editReply } from "../../harness/replies.ts";
import { NEW_TEST, returning } from "../worker.ts";
import { FIX, startKitchen, TEST, writing } from "./kitchen.ts";

const failedGates = ({ attempts }: { attempts: { gates: { name: string; status: string }[] }[] }) =>
  attempts.map(({ gates }) => gates.filter(({ status }) => status === "fail").map(({ name }) => name));

test("tdd sends back tests that pass too early, and the gates send back only the code", async () => {
  const toothless = editReply([
    { ...NEW_TEST, replace: 'test("is zero", () => assert.equal(sum(0, 0), 0));\n// more' },
  ]);
  const kitchen = await startKitchen("tdd", {
    coder: [toothless, TEST, editReply([returning("a * b")]), FIX],
  });
  const result = await kitchen.withGates();
  expect(result.outcome).toMatchObject({ kind: "patch", stop: null, data: { files: { length: 2 } } });
  expect(result.attempts.map(({ decision }) => decision)).toEqual(["revise", "complete"]);
  const [, second, third, fourth] = kitchen.prompts();
  expect(second).toContain("No new test fails");
  expect(third).toContain("## adds");
  expect(fourth).toContain("required_tests_passed failed");
  expect(result.checkpoint).toMatchObject({ done: ["tests", "red", "code"], finished: true });
});

test("no pattern widens the contract, and a repair passes no wait and records no effect again", async () => {
  const kitchen = await startKitchen(
    `
steps:
  - { id: work, prompt: [Do $TASK.], task_list: tasks.md, allowed_file_patterns: ["**"] }
  - { uses: tm, decision: Done. }
  - { uses: agent }`,
    {
      files: { "tasks.md": "- [ ] All of it\n" },
      coder: [FIX + TEST + writing("src/extra.js", "export {};"), "DELETE src/extra.js"],
    },
  );
  await kitchen.produce();
  const result = await kitchen.withGates({ checkpoint: kitchen.latest(), resume: true });
  expect(failedGates(result)).toEqual([["scope_compliance"], []]);
  expect(kitchen.prompts()[1]).toMatch(/Do Correct what.*scope_compliance failed/s);
  expect(result.checkpoint?.effects).toHaveLength(1);
});

test("a bad recipe stops the run before any model call", async () => {
  const kitchen = await startKitchen("steps:\n  - prompt: [x]\n  - uses: git.push");
  const message = /^\.github\/orch\/recipes\/own\.yml, line 3: .*unknown handler/;
  expect((await kitchen.withGates()).outcome).toMatchObject({
    problem: { code: "bad_recipe", message: expect.stringMatching(message) },
  });
  expect(kitchen.requests).toEqual([]);
  const source = { repo: kitchen.repo, config: parseConfig("recipes: { default: rip }") };
  await expect(checkRecipe(kitchen.packWith({}), source)).rejects.toThrow(message);
  await expect(checkRecipe(kitchen.packWith({ recipe: null }), source)).rejects.toThrow(
    /rip.*rpi, tdd, docs, own/,
  );
});

const LOGIN = ["agent", "login", "0123456789"].join("-");

function withAgent(script: string) {
  return {
    labels: ["agent:mine"],
    env: { AGENT_LOGIN: LOGIN, UNNAMED: "x" },
    files: { "agent.sh": script, ".gitignore": "cache/\n" },
    config: {
      workers: {
        mine: { command: "sh -e agent.sh", env: ["AGENT_LOGIN"], labels: ["agent:mine"], network: false },
      },
    },
  };
}

test("a worker that a label names gets the pack and its own variables, and the same gates judge it", async () => {
  const kitchen = await startKitchen(
    "default",
    withAgent(`
      test -n "$AGENT_LOGIN" && test -z "$UNNAMED$OPENAI_API_KEY" || exit 9
      grep -q '"allowed_files":\\["src/sum.js"'
      grep -q "sum subtracts" "$ORCH_PROMPT"
      sed -i 's/a - b/a + b/' src/sum.js
      echo '${NEW_TEST.replace}' >> test/sum.test.js
      mkdir cache && touch cache/state
      grep -q "scope_compliance failed" "$ORCH_PACK" || { rm README.md; touch "stray é.js"; }
      git add -A && git -c user.name=Agent -c user.email=agent@example.com commit -qm Done`),
  );
  const result = await kitchen.withGates();
  expect(failedGates(result)).toEqual([expect.arrayContaining(["scope_compliance"]), []]);
  const scope = result.attempts[0]?.gates.find(({ name }) => name === "scope_compliance");
  expect(scope?.findings.map(({ path }) => path)).toEqual(["README.md", "stray é.js"]);
  expect(kitchen.prompts()).toEqual([]);
  expect(result.checkpoint).toBeNull();
});

test.each([
  ['echo "// $AGENT_LOGIN" >> src/sum.js', /holds a secret/],
  ['echo "bad login $AGENT_LOGIN"; exit 4', /exited with code 4.*bad login \[redacted\]/s],
])("a step's worker cannot pass its secret on: %s", async (script, message) => {
  const kitchen = await startKitchen("steps: [{ prompt: [Go.], worker: mine, retry: 1 }]", withAgent(script));
  await expect(kitchen.produce({ labels: [] })).rejects.toThrow(message);
});
