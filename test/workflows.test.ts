import { readdirSync, readFileSync } from "node:fs";
import { NoOperationTraceWriter, parseWorkflow } from "@actions/workflow-parser";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { withActionSource } from "../src/cli/setup/action-source.ts";

const read = (path: string) => readFileSync(path, "utf8");
const inFolder = (folder: string) =>
  readdirSync(folder)
    .filter((name) => name.endsWith(".yml"))
    .map((name) => `${folder}/${name}`);
const errorsIn = (content: string) =>
  parseWorkflow({ name: "workflow.yml", content }, new NoOperationTraceWriter()).context.errors.getErrors();
const ALL = [...inFolder("workflows"), ...inFolder(".github/workflows")];
const [hosted, noServer, sweep] = ["hosted", "no-server", "sweep"].map((name) =>
  parse(read(`workflows/${name}.yml`)),
);

describe("the workflows", () => {
  it.each(ALL)("%s passes GitHub's parser", (path) => {
    expect(errorsIn(read(path))).toEqual([]);
    expect(errorsIn(read(path).replace("runs-on", "run-on"))).not.toEqual([]);
  });

  it("pin every third-party action by commit, and each by one", () => {
    const written = withActionSource(read("workflows/hosted.yml"), { kind: "branch", commit: "abc" });
    const pins = new Set([...ALL.map(read), written].join("").match(/(?<= uses: )[^.].*/g));

    expect([...pins].filter((pin) => !/@[0-9a-f]{40} # v[\d.]+$/.test(pin))).toEqual([]);
    expect(new Set([...pins].map((pin) => pin.split("@")[0])).size).toBe(pins.size);
  });

  it("run the same worker, which can only read", () => {
    const steps = noServer.jobs.work.steps.filter(({ id }) => id !== "due");
    expect({ ...noServer.jobs.work, steps }).toMatchObject(hosted.jobs.work);
    expect(hosted.jobs.work.permissions).toEqual({ contents: "read", issues: "read" });
    expect(JSON.stringify(noServer.jobs.work)).not.toMatch(/ORCH_APP|LEDGER/);
  });

  it("give the model's key to no job that can write, and put no expression into a script", () => {
    const { work: _, ...others } = noServer.jobs;
    expect(JSON.stringify([others, noServer.env, sweep])).not.toContain("API_KEY");
    const scripts = Object.values<{ steps: { run?: string }[] }>(noServer.jobs).flatMap(({ steps }) =>
      steps.map((step) => step.run),
    );
    expect(scripts.join()).not.toContain("${{");
  });

  it("pass only inputs that action.yml declares", () => {
    const steps = Object.values<{ steps: { uses?: string; with?: object }[] }>(noServer.jobs).flatMap(
      (job) => job.steps,
    );
    const passed = steps
      .filter(({ uses }) => uses?.startsWith("./"))
      .flatMap((step) => Object.keys(step.with ?? {}));

    expect(new Set(passed)).toEqual(new Set(Object.keys(parse(read("action.yml")).inputs)));
  });
});
