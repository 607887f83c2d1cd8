import { expect, onTestFinished, test } from "vitest";
import { parseConfig } from "../../../../src/config/parse.ts";
import { Workbench } from "../../../../src/pipeline/gates/runs/workbench.ts";
import { makeRepository } from "../../../harness/repository.ts";

test("a run that outlasts its budget is cut off, and the next one is set up afresh", async () => {
  const { repo, head } = await makeRepository({ "a.txt": "a" });
  const bench = new Workbench(repo, "touch installed", {
    config: parseConfig("sandbox: off"),
    env: { PATH: process.env.PATH },
  });
  onTestFinished(() => bench.close());
  await bench.install(head, "");
  expect(await bench.testWithin(0.2, "sleep 600", head)).toBeNull();
  await bench.install(head, "");
  expect(await bench.test("ls installed", head)).toMatchObject({ exitCode: 0 });
});
