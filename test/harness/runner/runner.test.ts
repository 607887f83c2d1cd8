import { unzipSync } from "fflate";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import type { Files } from "../github/git/trees.ts";
import { startBareGitHub } from "../github/start.ts";
import { ActionsRunner } from "./runner.ts";

async function start(workflow: string, files: Files = {}) {
  const started = await startBareGitHub({ files: { ".github/workflows/w.yml": workflow, ...files } });
  const runner = new ActionsRunner(started.github);
  onTestFinished(async () => {
    await runner.stop();
    await started.github.close();
  });
  async function dispatch(inputs = {}) {
    const run = started.ada.dispatch("w.yml", inputs);
    await runner.pending.idle();
    return run;
  }
  return { ...started, runner, dispatch };
}

const WORKER = `
on: { workflow_dispatch: { inputs: { task: { required: true } } } }
run-name: Task \${{ inputs.task }}
jobs:
  work:
    runs-on: ubuntu-24.04
    steps:
      - { id: sandbox, run: sudo apt-get install bubblewrap }
      - run: echo started; echo done > "$RUNNER_TEMP/out.txt"; test "$TASK" != slow || sleep 600
        env: { TASK: "\${{ inputs.task }}" }
      - uses: actions/upload-artifact@v7
        with: { name: "result-\${{ inputs.task }}", path: "\${{ runner.temp }}/out.txt" }
`;

describe("a dispatched run", () => {
  it("is found, and its artifact and log fetched, through the API", async () => {
    const { github, runner, api, at } = await start(WORKER);
    const workflow = { ...at, workflow_id: "w.yml" };
    const created = `>=${github.clock.timestamp()}`;
    const { data } = await api.actions.createWorkflowDispatch({
      ...workflow,
      ref: "main",
      inputs: { task: "7" },
      return_run_details: true,
    });
    await runner.pending.idle();
    const run = { ...at, run_id: (data as { workflow_run_id: number }).workflow_run_id };

    expect((await api.actions.listWorkflowRuns({ ...workflow, created })).data.workflow_runs).toMatchObject([
      {
        id: run.run_id,
        display_title: "Task 7",
        conclusion: "success",
        head_branch: "main",
        actor: { login: "orch[bot]" },
      },
    ]);
    expect(
      (await api.actions.listWorkflowRuns({ ...workflow, created: "<2001-01-01" })).data.total_count,
    ).toBe(0);
    const [artifact] = (await api.actions.listWorkflowRunArtifacts({ ...run, name: "result-7" })).data
      .artifacts;
    const zip = await api.actions.downloadArtifact({
      ...at,
      artifact_id: artifact!.id,
      archive_format: "zip",
    });
    expect(Buffer.from(unzipSync(new Uint8Array(zip.data as ArrayBuffer))["out.txt"]!).toString()).toBe(
      "done\n",
    );
    const [job] = (await api.actions.listJobsForWorkflowRun(run)).data.jobs;
    expect((await api.actions.downloadJobLogsForWorkflowRun({ ...at, job_id: job!.id })).data).toMatch(
      /Skipped: this step provisions[^]*Z started\n/,
    );
    expect(github.webhooks.deliveries.map(({ name }) => name)).toEqual(
      ["requested", "in_progress", "completed"].map((action) => `workflow_run.${action}`),
    );
    expect(github.violations).toEqual([]);
  });

  it("is refused for a commit id, a missing input or an undeclared one", async () => {
    const { repo, ada } = await start(WORKER);
    expect(() => ada.dispatch("w.yml", { task: "7" }, repo.branch())).toThrow(/No ref found/);
    expect(() => ada.dispatch("w.yml")).toThrow(/Required input/);
    expect(() => ada.dispatch("w.yml", { task: "7", other: "x" })).toThrow(/Unexpected inputs/);
  });

  it("can be kept queued, cancelled, killed or lost, and then uploads nothing", async () => {
    const { runner, ada, api, at } = await start(WORKER);
    runner.hold();
    const runs = [1, 2, 3, 4].map(() => ada.dispatch("w.yml", { task: "slow" }));
    await runner.pending.idle();
    const first = { ...at, run_id: runs[0]!.id };
    expect((await api.actions.getWorkflowRun(first)).data.status).toBe("queued");
    await api.actions.cancelWorkflowRun(first);
    await expect(api.actions.cancelWorkflowRun(first)).rejects.toMatchObject({ status: 409 });
    runner.release();
    await vi.waitFor(() => expect(runs.filter((run) => /^started$/m.test(run.log))).toHaveLength(3), 60_000);
    runner.cancel(runs[1]!);
    runner.kill(runs[2]!, "timed_out");
    runner.kill(runs[3]!, null);
    await runner.pending.idle();

    expect(runs.map((run) => run.conclusion ?? run.status)).toEqual([
      "cancelled",
      "cancelled",
      "timed_out",
      "in_progress",
    ]);
    expect(runs.flatMap((run) => run.artifacts)).toEqual([]);
  });

  it("can have a stand-in worker, be tampered with, and be run again", async () => {
    const { runner, ada, dispatch } = await start(WORKER);
    runner.worker = ({ inputs }) => ({ "out.txt": String(inputs.task) });
    const run = await dispatch({ task: "7" });
    expect([run.artifacts[0]!.name, String(run.artifacts[0]!.files()["out.txt"])]).toEqual(["result-7", "7"]);

    runner.beforeCompletion = ({ artifacts }) => artifacts[0]!.replace({ "out.txt": "forged" });
    ada.rerunWorkflow(run);
    await runner.pending.idle();
    expect([run.attempt, String(run.artifacts[0]!.files()["out.txt"])]).toEqual([2, "forged"]);
  });
});

describe("a job", () => {
  it("runs a local action with its inputs and a token that has only the job's permissions", async () => {
    const { repo, dispatch, github } = await start(
      `
on: workflow_dispatch
jobs:
  work:
    runs-on: ubuntu-24.04
    permissions: { contents: read }
    steps:
      - { uses: actions/checkout@v6, with: { fetch-depth: 0 } }
      - { uses: ./act, with: { the-name: "\${{ vars.NAME }}" }, env: { KEY: "\${{ secrets.KEY }}" } }
      - run: git rev-parse origin/main; echo "runtime token [$ACTIONS_RUNTIME_TOKEN]"
`,
      {
        "act/action.yml":
          "inputs: { the-name: {}, token: { default: '${{ github.token }}' } }\nruns: { using: node24, main: main.mjs }",
        "act/main.mjs": `
          const { env } = process;
          const call = (path) => fetch(env.GITHUB_API_URL + "/repos/" + env.GITHUB_REPOSITORY + path, { headers: { authorization: "token " + env.INPUT_TOKEN } });
          console.log(env["INPUT_THE-NAME"], env.KEY, env.INPUT_TOKEN, (await call("/contents/act")).status, (await call("/issues")).status);`,
      },
    );
    repo.vars.NAME = "Ada";
    repo.secrets.KEY = "hush";
    const run = await dispatch();

    expect(run.jobs[0]!.log).toEqual(
      expect.arrayContaining(["Ada *** *** 200 403", repo.branch(), "runtime token []"]),
    );
    expect(github.calls.map(({ token }) => token)).toEqual(["job", "job"]);
  });

  it("records the commands that it obeys, and none while they are stopped", async () => {
    const { dispatch } = await start(`
on: workflow_dispatch
jobs:
  work:
    runs-on: ubuntu-24.04
    steps:
      - run: |
          printf '%s\\n' ::add-mask::hush 'a hush' ::stop-commands::resume ::error::inert ::resume:: '  ::warning file=a::live' 'x ##[error]old'
`);
    const { log, commands } = (await dispatch()).jobs[0]!;
    expect(commands.map(({ name, value }) => `${name} ${value}`)).toEqual([
      "add-mask hush",
      "stop-commands resume",
      "warning live",
      "error old",
    ]);
    expect(log).toEqual(expect.arrayContaining(["a ***", "::error::inert"]));
  });

  it("hands outputs and artifacts to the jobs that need it, by their conditions", async () => {
    const { github, repo, dispatch } = await start(`
on: workflow_dispatch
jobs:
  last:
    needs: [first, skipped]
    if: always() && needs.first.result == 'failure'
    runs-on: ubuntu-24.04
    steps:
      - { uses: actions/download-artifact@v7, with: { name: a, path: got } }
      - run: echo "\${{ needs.first.outputs.word }} [\${{ needs.first.outputs.token }}] $(ls -A got)"
  first:
    runs-on: ubuntu-24.04
    outputs: { word: "\${{ steps.s.outputs.word }}", token: "\${{ steps.app.outputs.token }}" }
    steps:
      - { id: app, uses: actions/create-github-app-token@v3, with: { client-id: "\${{ vars.ID }}", private-key: "\${{ secrets.KEY }}" } }
      - id: s
        run: printf 'word<<END\\nhello\\nEND\\n' >> "$GITHUB_OUTPUT"; mkdir d; touch d/shown d/.hidden; exit 1
      - run: echo unreachable
      - { if: failure(), uses: actions/upload-artifact@v7, with: { name: a, path: d } }
  skipped: { needs: first, runs-on: ubuntu-24.04, steps: [{ run: "true" }] }
`);
    repo.vars.ID = github.tokens.clientId;
    repo.secrets.KEY = github.tokens.privateKey;
    const run = await dispatch();

    expect(run.jobs.map(({ name, conclusion }) => `${name} ${conclusion}`)).toEqual([
      "first failure",
      "skipped skipped",
      "last success",
    ]);
    expect(run.jobs[0]!.steps.map(({ conclusion }) => conclusion)).toEqual([
      "success",
      "failure",
      "skipped",
      "success",
    ]);
    expect(run.jobs[2]!.log).toContain("hello [] shown");
    expect(run.conclusion).toBe("failure");
  });
});

describe("triggers", () => {
  const JOBS = "jobs: { j: { runs-on: x, if: false, steps: [] } }";

  it("follow their types, and GITHUB_TOKEN starts only pull request runs, which wait", async () => {
    const { github, repo, runner, ada, client, at } = await start(
      `on: { issue_comment: { types: [created] }, pull_request: null, merge_group: null }\n${JOBS}`,
    );
    const job = client(
      github.tokens.forJob("acme", "widgets", { issues: "write", pull_requests: "write" }).token,
    );
    const issue_number = ada.openIssue({ title: "t" });
    ada.editComment(ada.comment(issue_number, "a"), "b");
    await job.issues.createComment({ ...at, issue_number, body: "c" });
    ada.push({ branch: "fix", files: { b: "1" } });
    const open = () => job.pulls.create({ ...at, title: "t", head: "fix", base: "main" });
    await expect(open()).rejects.toThrow(/not permitted to create/);
    repo.settings.actionsMayOpenPulls = true;
    ada.enqueue((await open()).data.number);
    await runner.pending.idle();

    expect(repo.runs.all.map((run) => `${run.cause.event} ${run.conclusion}`)).toEqual([
      "issue_comment skipped",
      "pull_request action_required",
      "merge_group skipped",
    ]);
  });

  it("lose all but the newest pending run of a concurrency group", async () => {
    const { runner, ada } = await start(`on: workflow_dispatch\nconcurrency: one\n${JOBS}`);
    const runs = [1, 2].map(() => ada.dispatch("w.yml"));
    await runner.pending.idle();
    expect(runs.map((run) => run.conclusion)).toEqual(["cancelled", "skipped"]);
  });

  it("report a workflow that uses a key which the runner would ignore", async () => {
    const { github, ada } = await start(
      "on: issues\njobs: { j: { runs-on: x, container: node, steps: [] } }",
    );
    ada.openIssue({ title: "t" });
    expect(github.violations).toEqual([expect.stringContaining("container")]);
  });
});
