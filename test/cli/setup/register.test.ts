import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { parseEnv } from "node:util";
import { describe, expect, it, onTestFinished } from "vitest";
import { readSettings } from "../../../src/app/settings.ts";
import { manifestOf, siteOf } from "../../../src/cli/setup/app/manifest.ts";
import { cliPath } from "../../harness/cli.ts";
import { appManifest } from "../../harness/install.ts";
import { machine } from "./machine.ts";

const SECRET = "a1".repeat(20);

/** Starts the command against a GitHub Enterprise site that answers conversions with `statuses`, in turn. */
async function startFlow(statuses: number[], ...flags: string[]) {
  const { dir, env, github } = await machine();
  const requests: string[] = [];
  const site = createServer((request, response) => {
    const app = {
      id: 77,
      html_url: `${url}/github-apps/orch`,
      pem: github.tokens.privateKey,
      webhook_secret: SECRET,
    };
    const status = statuses[requests.push(`${request.method} ${request.url}`) - 1]!;
    response.writeHead(status, { "content-type": "application/json" });
    response.end(JSON.stringify(status === 201 ? app : { message: "No" }));
  });
  await once(site.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(site.address() as AddressInfo).port}`;

  const args = ["app", "register", "--url", "https://orch.test/", "--github-url", url, ...flags];
  const child = spawn(process.execPath, [await cliPath(), ...args], {
    cwd: dir,
    env: { ...env, PATH: process.env.PATH },
  });
  onTestFinished(() => void (site.close(), child.kill()));
  let stderr = "";
  child.stderr.on("data", (chunk) => (stderr += chunk));
  const ended = Promise.all([text(child.stdout), once(child, "close")]).then(([stdout, [code]]) => ({
    code,
    stdout,
    stderr,
  }));
  while (!/state=\w+\n/.test(stderr)) await once(child.stderr, "data");

  const start = new URL(/http:\S+/.exec(stderr)![0]);
  const page = await (await fetch(start)).text();
  const attribute = (name: string) =>
    new RegExp(`${name}="([^"]*)"`)
      .exec(page)![1]!
      .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  const manifest = JSON.parse(attribute("value"));
  const action = new URL(attribute("action"));
  const comeBack = async (state = action.searchParams.get("state")) =>
    (await fetch(`${manifest.redirect_url}?code=abc&state=${state}`)).status;
  return { file: join(dir, ".env"), url, start, page, action, manifest, requests, child, ended, comeBack };
}

describe("orch app register", () => {
  it("posts app.yml, checks the state, outlasts an outage, and writes settings that the server takes", async () => {
    const name = '"><script>';
    const flow = await startFlow([502, 201], "--org", "acme", "--name", name);
    expect(flow.start.hostname).toBe("127.0.0.1");
    expect(flow.action.href).toContain(`${flow.url}/organizations/acme/settings/apps/new?state=`);
    expect(flow.page).not.toContain("<script>");
    expect(flow.manifest).toMatchObject({
      ...appManifest(),
      name,
      public: false,
      url: "https://orch.test",
      hook_attributes: { url: "https://orch.test/api/github/webhooks" },
    });

    expect([(await fetch(flow.start.origin)).status, await flow.comeBack("0".repeat(48))]).toEqual([
      403, 403,
    ]);
    expect(flow.requests).toEqual([]);
    expect([await flow.comeBack(), await flow.comeBack()]).toEqual([502, 200]);
    expect(flow.requests[1]).toBe("POST /api/v3/app-manifests/abc/conversions");

    const { code, stdout, stderr } = await flow.ended;
    expect(code).toBe(0);
    expect(stdout).toMatch(/Add \.env to \.gitignore.*github-apps\/orch\/installations\/new/s);
    expect(statSync(flow.file).mode & 0o777).toBe(0o600);
    const written = parseEnv(readFileSync(flow.file, "utf8"));
    expect(readSettings(written)).toMatchObject({
      APP_ID: 77,
      WEBHOOK_SECRET: SECRET,
      ORCH_LEDGER_KEY: [expect.stringMatching(/^[0-9a-f]{64}$/)],
      GITHUB_API_URL: `${flow.url}/api/v3`,
    });
    for (const secret of [SECRET, written.ORCH_LEDGER_KEY!]) expect(stdout + stderr).not.toContain(secret);
  });

  it("leaves no file when GitHub refuses the code, or on Ctrl-C", async () => {
    const refused = await startFlow([404]);
    expect(await refused.comeBack()).toBe(500);
    expect(await refused.ended).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/\(404\).*again\.\n$/),
    });

    const stopped = await startFlow([]);
    stopped.child.kill("SIGINT");
    expect(await stopped.ended).toMatchObject({ code: 1, stderr: expect.stringContaining("was stopped") });
    expect([refused.file, stopped.file].filter(existsSync)).toEqual([]);
  });

  it("does not start if the file exists, since its ledger key would be lost", async () => {
    const { dir, run } = await machine({ ".env": "ORCH_LEDGER_KEY=old\n" });
    expect(await run("app register --url https://orch.test")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^orch: .*\.env exists.*--out\.\n$/),
    });
    expect(readFileSync(join(dir, ".env"), "utf8")).toBe("ORCH_LEDGER_KEY=old\n");
  });

  it("is public only if the manifest says so, and names a fault's line", () => {
    const of = (text: string, url = "https://a.test") => manifestOf({ name: "my.yml", text }, url);
    expect(of("default_permissions: {}").public).toBe(false);
    expect(of("default_permissions: {}\npublic: true").public).toBe(true);
    expect(() => of("default_permissions: {}\npublic: no")).toThrow("my.yml, line 2");
    expect(() => of("default_permissions: {}", "a.test")).toThrow("--url must be");
  });

  it.each([
    ["https://api.github.com", "https://github.com", "https://api.github.com"],
    ["https://acme.ghe.com/", "https://acme.ghe.com", "https://api.acme.ghe.com"],
    ["https://git.test/api/v3/", "https://git.test", "https://git.test/api/v3"],
  ])("finds both addresses of %s", (given, web, api) => {
    expect(siteOf(given, {})).toEqual({ web, api });
    expect(siteOf(undefined, { GITHUB_API_URL: api })).toEqual({ web, api });
  });
});
