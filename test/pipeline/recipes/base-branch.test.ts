import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { git } from "../../harness/repository.ts";
import { startWorker } from "../worker.ts";

const recipeOf = (branch: string) => ({
  ".github/orch/recipes/own.yml": `steps: [{ prompt: [Recipe of ${branch}., ./.github/orch/style.md, ./README.md] }]`,
  ".github/orch/style.md": `Style of ${branch}.`,
  "README.md": `Readme of ${branch}.`,
});

it("takes a recipe and its prompt files from the default branch, and other files from the base", async () => {
  const worker = await startWorker({ coder: [] }, { files: recipeOf("release") });
  for (const [path, text] of Object.entries(recipeOf("main"))) writeFileSync(join(worker.dir, path), text);
  git(worker.dir, "commit", "--quiet", "--all", "--message=Main");
  const config_commit = git(worker.dir, "rev-parse", "HEAD");
  await worker.run({ ...worker.codePack(), config_commit, recipe: { name: "own", args: [] } });

  expect(worker.prompts("coder")[0]).toMatch(/Recipe of main\.\s+Style of main\.\s+Readme of release\./);
});
