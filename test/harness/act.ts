// Carries out the fake GitHub's runs with `act`, a runner that this project did not write, on the host.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { parseDocument, visit } from "yaml";
import type { JobRecord, Run } from "./github/run.ts";
import { JobLog } from "./runner/job-log.ts";
import { PROVISIONING_STEP } from "./runner/job.ts";
import { STAND_INS } from "./runner/stand-ins.ts";

/** `act` has one token for a whole run, so it gets what any job may ask for. */
const PERMISSIONS = Object.fromEntries(
  ["actions", "contents", "issues", "pull_requests", "statuses"].map((name) => [name, "write"]),
);

/** GitHub's own actions need servers that the fake lacks, so each hands its inputs to the harness's stand-in. */
function writeForwarder(folder: string, name: string, port: number): void {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "action.yml"), "name: Stand-in\nruns: { using: node24, main: main.mjs }\n");
  writeFileSync(
    join(folder, "main.mjs"),
    `const given = Object.entries(process.env).filter(([name]) => name.startsWith("INPUT_"));
const inputs = Object.fromEntries(given.map(([name, value]) => [name.slice(6).toLowerCase(), value]));
const body = JSON.stringify({ name: "${name}", inputs, workspace: process.env.GITHUB_WORKSPACE });
const answer = await fetch("http://127.0.0.1:${port}", { method: "POST", body });
if (!answer.ok) throw new Error(await answer.text());\n`,
  );
}

const newJob = (run: Run, name: string): JobRecord => ({
  id: run.repo.github.nextId(),
  name,
  attempt: run.attempt,
  conclusion: null,
  steps: [],
  log: [],
  commands: [],
  summary: "",
});

async function serveStandIns(run: Run) {
  const log = new JobLog(newJob(run, "stand-ins"));
  const use = { run, permissions: PERMISSIONS, log, signal: new AbortController().signal, tokens: [] };
  const server = createServer((request, response) => {
    json(request)
      .then(({ name, inputs, workspace }) => STAND_INS[name]!({ ...use, inputs, workspace }))
      .then(
        () => response.end(),
        (error: Error) => response.writeHead(500).end(error.message),
      );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server;
}

/** The step that prepares a runner's image with sudo must not run on a person's machine. */
function withoutProvisioning(workflow: string): string {
  const document = parseDocument(workflow);
  visit(document, { Map: (_, map) => (map.get("id") === PROVISIONING_STEP ? visit.REMOVE : undefined) });
  return document.toString({ lineWidth: 0 });
}

function argumentsOf(run: Run, dir: string, port: number): string[] {
  const { repo, cause } = run;
  const workflow = withoutProvisioning(String(repo.file(run.path, cause.sha)));
  writeFileSync(join(dir, "workflow.yml"), workflow);
  writeFileSync(join(dir, "event.json"), JSON.stringify(cause.payload));
  const actions = [...new Set(workflow.match(/(?<= uses: )[\w/-]+@\w+/g))].map((pin) => {
    const name = pin.split("@")[0]!;
    writeForwarder(join(dir, name), name, port);
    // An action in a subfolder is found through its repository.
    const repository = name.split("/", 2).join("/");
    return [pin.replace(name, repository), join(dir, repository)];
  });
  const { github } = run.contexts();
  const known = ["api_url", "graphql_url", "server_url", "repository", "repository_owner", "ref", "run_id"];
  const env = known.map((name) => [`GITHUB_${name.toUpperCase()}`, github[name]]);
  const { token } = repo.github.tokens.forJob(repo.owner.login, repo.name, PERMISSIONS);
  const each = (flag: string, pairs: string[][]) => pairs.map((pair) => `--${flag}=${pair.join("=")}`);
  return [
    cause.event,
    ...["json", "no-skip-checkout", "no-cache-server", "action-offline-mode"].map((flag) => `--${flag}`),
    ...["artifact", "cache"].map((server) => `--${server}-server-addr=127.0.0.1`),
    "--platform=ubuntu-24.04=-self-hosted",
    "--container-daemon-socket=-",
    "--workflows=workflow.yml",
    "--eventpath=event.json",
    `--actor=${github.actor}`,
    ...each("local-repository", actions),
    ...each("env", [...env, ["SHA_REF", cause.sha]]),
    ...each("var", Object.entries(repo.vars)),
    ...each("secret", Object.entries({ ...repo.secrets, GITHUB_TOKEN: token })),
  ];
}

/** Records each job on the run as `act` reports it, since the job `publish` asks GitHub how `work` ended. */
export async function runWithAct(program: string, run: Run, scratch: string): Promise<void> {
  const dir = mkdtempSync(join(scratch, "run-"));
  const standIns = await serveStandIns(run);
  try {
    run.enter("in_progress");
    const act = spawn(program, argumentsOf(run, dir, (standIns.address() as AddressInfo).port), {
      cwd: dir,
      env: {
        PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
        HOME: dir,
        ACT_DISABLE_VERSION_CHECK: "1",
      },
      stdio: ["ignore", "pipe", "pipe"],
    });
    const others: string[] = [];
    act.stderr.on("data", (text) => others.push(String(text)));
    createInterface(act.stdout).on("line", (line) => {
      const { jobID, jobResult, msg = line } = line.startsWith("{") ? JSON.parse(line) : {};
      if (!jobID) return void others.push(msg);
      if (!run.jobs.some(({ name }) => name === jobID)) run.jobs.push(newJob(run, jobID));
      const job = run.jobs.find(({ name }) => name === jobID)!;
      job.log.push(msg.trimEnd());
      job.conclusion = jobResult ?? job.conclusion;
    });
    const [code] = await once(act, "close");
    if (code !== 0) throw new Error(`act failed on ${run.title}.\n${run.log}\n${others.join("\n")}`);
    run.enter("completed", run.jobs.length > 0 ? "success" : "skipped");
  } finally {
    standIns.close();
  }
}
