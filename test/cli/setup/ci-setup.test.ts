import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { NoOperationTraceWriter, parseWorkflow } from "@actions/workflow-parser";
import { format } from "prettier";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { parseConfig } from "../../../src/config/parse.ts";
import { machine, NODE_PROJECT } from "./machine.ts";

const WORKFLOW = ".github/workflows/orch.yml";
const ACTION = `--action acme/orch@${"a".repeat(40)}`;
const CI = `on: pull_request
env: { PASSWORD: '\${{ secrets.DB }}' }
jobs:
  test:
    runs-on: ubuntu-latest
    services:
      db:
        image: postgres:17
        env: { POSTGRES_PASSWORD: postgres }
        ports: ['5433:5432']
        options: --health-cmd pg_isready
      queue: { image: redis, ports: [6379] }
      locked: { image: mysql, ports: ['3306:3306'], env: { MYSQL_ROOT_PASSWORD: '\${{ env.PASSWORD }}' } }
      web: { image: nginx, ports: ['80:80'] }
      mounted: { image: minio, ports: ['9000:9000'], volumes: ['/home/runner:/data'] }
    steps:
      - uses: actions/checkout@v6
      - uses: acme/deploy@v1
      - uses: actions/setup-node@v6
        with: { node-version: '22.10', cache: npm, token: '\${{ secrets.PAT }}' }
      - uses: dtolnay/rust-toolchain@stable
      - run: npm test
`;
const FILES = { ...NODE_PROJECT, ".github/workflows/ci.yml": CI };

describe("orch init, in a repository whose CI sets things up", () => {
  it("carries toolchains and services over without a secret, pins what it can, and keeps them on an update", async () => {
    const { dir, github, run, read } = await machine(FILES);
    const setupNode = github.createRepo({ fullName: "actions/setup-node", files: { "action.yml": "" } });
    setupNode.git.setRef("refs/tags/v6", setupNode.branch()!);
    const env = { GITHUB_TOKEN: github.tokens.forInstallation("actions").token };
    const { steps, notes } = (await run(`init --no-try --json ${ACTION}`, { env })).json();

    const content = read(WORKFLOW);
    const { work, ...others } = parse(content).jobs;
    expect(work.services).toEqual({
      db: {
        image: "postgres:17",
        env: { POSTGRES_PASSWORD: "postgres" },
        ports: ["5433:5432"],
        options: "--health-cmd pg_isready",
      },
      queue: { image: "redis", ports: ["6379:6379"] },
    });
    expect(work.steps.slice(3, 5)).toEqual([
      {
        uses: `actions/setup-node@${setupNode.branch()}`,
        with: { "node-version": "22.10", "package-manager-cache": "false" },
      },
      { uses: "dtolnay/rust-toolchain@master", with: { toolchain: "stable" } },
    ]);
    expect(content).toContain(`${setupNode.branch()} # v6\n`);
    expect(content).not.toMatch(/secrets\.(DB|PAT)|acme\/deploy/);
    expect(JSON.stringify(others)).not.toMatch(/setup-node|postgres/);
    expect(parseConfig(read(".github/orch.yml")).sandbox).toMatchObject({
      enabled: true,
      ports: [5433, 6379],
    });
    expect(steps.join("\n")).toMatch(
      /rust-toolchain@master.*not pinned.*\n.*locked.*a secret.*\n.*web.*1024.*\n.*mounted.*runner's files/,
    );
    expect(notes.join()).toMatch(/ci\.yml.*actions\/setup-node.*the service db/);

    const parsed = parseWorkflow({ name: WORKFLOW, content }, new NoOperationTraceWriter());
    expect(parsed.context.errors.getErrors()).toEqual([]);
    for (const filepath of [WORKFLOW, ".github/orch.yml"])
      expect(await format(read(filepath), { filepath, singleQuote: true })).toBe(read(filepath));

    const edited = content.replace("postgres:17", "postgres:18");
    writeFileSync(join(dir, WORKFLOW), edited);
    await run(`init --update --action acme/orch@${"b".repeat(40)}`);
    expect(read(WORKFLOW)).toBe(edited.replaceAll("a".repeat(40), "b".repeat(40)));
  });

  it("says which ports a config that it may not change needs, and what it could not pin", async () => {
    const { run, read } = await machine({ ...FILES, ".github/orch.yml": "# Mine\n" });
    const { steps } = (await run(`init --hosted --json ${ACTION}`)).json();

    expect(Object.keys(parse(read(WORKFLOW)).jobs.work.services)).toEqual(["db", "queue"]);
    expect(steps.join()).toMatch(/setup-node@v6.*not pinned.*sandbox\.ports.*5433, 6379/);
  });
});
