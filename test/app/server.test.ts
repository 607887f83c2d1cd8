import { spawnSync } from "node:child_process";
import { createHmac } from "node:crypto";
import { describe, expect, it } from "vitest";
import { readSettings } from "../../src/app/settings.ts";
import { appManifest } from "../harness/install.ts";
import { approved, openIssue, planned } from "./scene.ts";

describe("the server", () => {
  it.each([undefined, "", "development"])("refuses to start with the webhook secret %j", async (secret) => {
    const { env } = await openIssue();
    const { status, stderr } = spawnSync(process.execPath, ["src/app/main.ts"], {
      env: { ...env, WEBHOOK_SECRET: secret },
      encoding: "utf8",
    });

    expect(status).toBe(1);
    expect(stderr).toMatch(/^Orch will not start: WEBHOOK_SECRET must be a secret .*\n$/);
  });

  it("needs a ledger key, and takes the private key in each form that hosts use", async () => {
    const { env } = await openIssue();
    expect(() => readSettings({ ...env, ORCH_LEDGER_KEY: "" })).toThrow(/ORCH_LEDGER_KEY must be/);
    expect(() => readSettings({ ...env, PRIVATE_KEY: "nonsense" })).toThrow(/PRIVATE_KEY must hold/);
    for (const form of [env.PRIVATE_KEY.replaceAll("\n", "\\n"), btoa(env.PRIVATE_KEY)]) {
      expect(readSettings({ ...env, PRIVATE_KEY: form })).toEqual(readSettings(env));
    }
  });

  it("ignores a delivery that is signed with another secret", async () => {
    const scene = await openIssue();
    scene.github.webhooks.drop();
    await scene.label();
    const { body } = scene.github.webhooks.deliveries.at(-1)!;
    const signature = createHmac("sha256", "development").update(body).digest("hex");
    const headers = {
      "content-type": "application/json",
      "x-github-event": "issues",
      "x-github-delivery": "1",
      "x-hub-signature-256": `sha256=${signature}`,
    };

    const response = await fetch(scene.github.webhooks.targets[0]!, { method: "POST", headers, body });
    await scene.settle();
    expect(response.status).toBe(400);
    expect(scene.runs()).toEqual([]);
  });

  it("goes on with a new ledger key while the old one is still listed", async () => {
    const scene = await planned();
    await scene.restart({ ORCH_LEDGER_KEY: `${"n".repeat(32)},${scene.env.ORCH_LEDGER_KEY}` });
    await scene.say("/orch approve");

    expect(scene.verdict()).toBe("success");
  });

  it("sends every call to a GitHub Enterprise base URL", async () => {
    const scene = await openIssue();
    scene.github.calls.length = 0;
    await scene.restart({ GITHUB_API_URL: `${scene.github.url}/api/v3/` });
    await scene.label();
    await scene.say("/orch approve");

    expect(scene.verdict()).toBe("success");
    expect(scene.github.calls.filter(({ url }) => !url.startsWith("/api/v3/"))).toEqual([]);
  });

  it("answers on its health route, and finishes what it has when it is stopped", async () => {
    const scene = await openIssue();
    const { url } = scene.servers[0]!;
    expect(await (await fetch(`${url}/healthz`)).json()).toEqual({ status: "ok" });

    scene.runner.hold();
    scene.maintainer.label(scene.number, "orch:run");
    await scene.github.webhooks.pending.idle();
    await scene.restart();
    expect(scene.facts()).toEqual(["task_opened", "step_requested", "step_dispatched"]);
  });

  it("uses every permission that app.yml asks for", async () => {
    const scene = await approved();
    scene.maintainer.enqueue(scene.pulls()[0]!.number);
    await scene.settle();
    const heard = scene.github.webhooks.deliveries.some(({ event }) => event === "merge_group");
    const used = [...scene.github.calls.map((call) => call.permission), heard && "merge_queues:read"];

    for (const [name, level] of Object.entries(appManifest().default_permissions)) {
      expect(used).toContain(`${name}:${level}`);
    }
  });
});
