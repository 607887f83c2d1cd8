// The controller against a GitHub that somebody else wrote. That one cannot run workflows, so the calls
// under /actions/ are answered here.
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Octokit } from "@octokit/rest";
import { createEmulator } from "emulate";
import { expect, it, onTestFinished, vi } from "vitest";
import { startServer } from "../../src/app/server.ts";
import { readChain, UNSIGNED } from "../../src/ledger/chain.ts";
import { logPath } from "../../src/ledger/layout.ts";
import { GATES } from "../../src/protocol/gate.ts";
import { hashOf } from "../../src/protocol/hash.ts";
import { isCoding } from "../../src/protocol/pack.ts";
import { runTitle, WORKFLOW_PATH } from "../../src/protocol/workflow.ts";
import { zip } from "../harness/github/artifacts.ts";
import { appManifest } from "../harness/install.ts";
import { planReply } from "../harness/replies.ts";
import { git, makeRepository } from "../harness/repository.ts";
import { artifactOf, claimedAttempt, FIX, ISSUE, PROJECT } from "../harness/story.ts";

const FILES = { ...PROJECT, ".github/orch.yml": "# Orch is set up here.\n" };
const SECRET = "s".repeat(32);
const at = { owner: "maintainer", repo: "widgets" };

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

async function start() {
  const port = await freePort();
  const { default_permissions: permissions, default_events: events } = appManifest();
  const webhook = { webhook_url: `http://127.0.0.1:${port}/api/github/webhooks`, webhook_secret: SECRET };
  const installations = [{ installation_id: 9, account: at.owner, repository_selection: "all" }];
  const emulator = await createEmulator({
    service: "github",
    port: 0,
    hostname: "127.0.0.1",
    seed: {
      tokens: { persons: { login: at.owner, scopes: ["repo"] } },
      github: {
        users: [{ login: at.owner }],
        repos: [{ owner: at.owner, name: at.repo, auto_init: true }],
        apps: [{ app_id: 1, slug: "orch", name: "Orch", permissions, events, ...webhook, installations }],
      },
    },
  });
  onTestFinished(() => emulator.close());
  const baseUrl = emulator.url.replace("localhost", "127.0.0.1");
  const server = await startServer({
    APP_ID: "1",
    PRIVATE_KEY: emulator.generatedSecrets[0]!.value,
    WEBHOOK_SECRET: SECRET,
    ORCH_LEDGER_KEY: SECRET,
    GITHUB_API_URL: baseUrl,
    HOST: "127.0.0.1",
    PORT: `${port}`,
    LOG_LEVEL: "error",
  });
  onTestFinished(() => server.stop());
  return { server, person: new Octokit({ baseUrl, auth: "persons" }), webhookUrl: webhook.webhook_url };
}

it("takes an issue from label to a green pull request on the independent emulator", async () => {
  const { server, person, webhookUrl } = await start();
  const { data: repository } = await person.repos.get(at);
  const text = async (path: string, ref?: string) =>
    Buffer.from(
      ((await person.repos.getContent({ ...at, path, ref })).data as { content: string }).content,
      "base64",
    ).toString();
  for (const [path, content] of Object.entries(FILES)) {
    await person.repos.createOrUpdateFileContents({ ...at, path, message: "Add", content: btoa(content) });
  }
  // Real git says which tree the worker would have tested.
  const tested = git(
    (await makeRepository({ ...FILES, ...FIX, "README.md": await text("README.md") })).dir,
    "rev-parse",
    "HEAD^{tree}",
  );

  const runs: { view: object; result: object }[] = [];
  async function dispatched({ task, step }: { task: string; step: string }) {
    const { fact } = readChain(task, await text(logPath(task), "orch/ledger"), UNSIGNED).find(
      (it) => it.event_hash === step,
    )!;
    const { pack } = fact as Extract<typeof fact, { type: "step_requested" }>;
    const files = Object.entries(FIX).map(([path, content]) => ({
      from: path,
      to: { path, mode: "100644", base64: btoa(content) },
    }));
    const answer = isCoding(pack)
      ? {
          attempts: [claimedAttempt(pack, tested)],
          outcome: {
            kind: "patch",
            contract_hash: hashOf(pack.contract),
            data: { tree: tested, files },
            stop: null,
          },
        }
      : {
          attempts: [],
          outcome: {
            kind: "plan",
            plan: planReply().plan,
            detected: { setup: null, lint: null, test: "npm test" },
          },
        };
    const view = {
      id: runs.length,
      html_url: repository.html_url,
      path: WORKFLOW_PATH,
      display_title: runTitle(task, step),
      event: "workflow_dispatch",
      status: "completed",
      conclusion: "success",
      head_branch: repository.default_branch,
      head_sha: pack.base,
      head_repository: repository,
      actor: { login: "orch[bot]" },
    };
    runs.push({ view, result: { version: 1, step, calls: [], ...answer } });
    return { workflow_run_id: view.id, html_url: view.html_url };
  }

  /** GitHub's description demands a branch's whole commit, and the emulator gives only its id. */
  async function withCommit(response: Response): Promise<Response> {
    if (!response.ok) return response;
    const { sha } = ((await response.json()) as { commit: { sha: string } }).commit;
    return Response.json({
      commit: { sha, commit: (await person.git.getCommit({ ...at, commit_sha: sha })).data },
    });
  }

  const realFetch = fetch;
  onTestFinished(() => void vi.unstubAllGlobals());
  vi.stubGlobal("fetch", async (url: string, init: { body: string }) => {
    const [, kind, id, rest] = /\/actions\/(\w+)\/([^/?]+)\/?(\w*)/.exec(url) ?? [];
    if (!kind)
      return url.includes("/branches/") ? withCommit(await realFetch(url, init)) : realFetch(url, init);
    if (kind === "workflows") return Response.json(await dispatched(JSON.parse(init.body).inputs));
    const { view, result } = runs[Number(id)]!;
    if (kind === "artifacts")
      return new Response(zip(artifactOf(result)), { headers: { "content-type": "application/zip" } });
    const listing = {
      total_count: 1,
      artifacts: [{ id: Number(id), name: "orch-result", size_in_bytes: 1 }],
    };
    // Octokit pages by a response's own address.
    return Object.defineProperty(Response.json(rest ? listing : view), "url", { value: url });
  });

  async function finishRun(id: number): Promise<void> {
    await vi.waitUntil(() => runs[id], { timeout: 30_000 });
    await server.idle();
    const body = JSON.stringify({
      action: "completed",
      workflow_run: runs[id]!.view,
      repository,
      installation: { id: 9 },
    });
    const signature = `sha256=${createHmac("sha256", SECRET).update(body).digest("hex")}`;
    const headers = {
      "content-type": "application/json",
      "x-github-event": "workflow_run",
      "x-github-delivery": `${id}`,
      "x-hub-signature-256": signature,
    };
    await realFetch(webhookUrl, { method: "POST", headers, body });
    await server.idle();
  }

  const issue = { ...at, issue_number: (await person.issues.create({ ...at, ...ISSUE })).data.number };
  await person.issues.addLabels({ ...issue, labels: ["orch:run"] });
  await finishRun(0);
  await person.issues.createComment({ ...issue, body: "/orch approve" });
  await finishRun(1);

  const comments = (await person.issues.listComments(issue)).data.map(({ body }) => body);
  expect(comments).toEqual([
    expect.stringContaining("passed every gate"),
    expect.stringContaining("## Plan 1"),
    "/orch approve",
  ]);
  const [pull] = (await person.pulls.list(at)).data;
  expect(await text("src/sum.js", pull!.head.sha)).toBe(FIX["src/sum.js"]);
  const { check_runs } = (await person.checks.listForRef({ ...at, ref: pull!.head.sha })).data;
  expect(check_runs.map(({ conclusion }) => String(conclusion)).sort()).toEqual([
    "skipped",
    ...Array(GATES.length + 1).fill("success"),
  ]);
});
