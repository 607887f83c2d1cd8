import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { startBareGitHub } from "./start.ts";

async function start() {
  const started = await startBareGitHub();
  const { webhooks } = started.github;
  const received: { name: string; guid: unknown; signed: boolean; sender: string; comment?: string }[] = [];
  const server = createServer((request, response) => {
    void text(request).then((body) => {
      const { action, sender, comment } = JSON.parse(body);
      const signature = `sha256=${createHmac("sha256", webhooks.secret).update(body).digest("hex")}`;
      received.push({
        name: `${String(request.headers["x-github-event"])}.${action}`,
        guid: request.headers["x-github-delivery"],
        signed: request.headers["x-hub-signature-256"] === signature,
        sender: sender.login,
        comment: comment?.body,
      });
      response.end();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  webhooks.targets = [`http://127.0.0.1:${(server.address() as AddressInfo).port}`];
  onTestFinished(() => {
    server.close();
    return started.github.close();
  });
  return { ...started, webhooks, arrivals: () => webhooks.pending.idle().then(() => received.splice(0)) };
}

it("signs the events that the App subscribes to, its own included, and sends no others", async () => {
  const { ada, api, at, arrivals } = await start();
  const issue_number = ada.openIssue({ title: "t", labels: ["a", "b"] });
  ada.push({ files: { b: "1" } });
  expect((await arrivals()).map(({ name }) => name).sort()).toEqual([
    "issues.labeled",
    "issues.labeled",
    "issues.opened",
  ]);

  await api.issues.createComment({ ...at, issue_number, body: "x" });
  expect(await arrivals()).toMatchObject([
    { name: "issue_comment.created", sender: "orch[bot]", signed: true },
  ]);
});

it("drops, doubles and redelivers, under one delivery id", async () => {
  const { ada, webhooks, arrivals } = await start();
  webhooks.drop("issues");
  webhooks.double("issue_comment.created");
  ada.comment(ada.openIssue({ title: "t" }), "x");
  const [first, second, ...others] = await arrivals();
  expect([second, others]).toEqual([first, []]);

  webhooks.redeliver("issues.opened");
  expect(await arrivals()).toMatchObject([{ guid: webhooks.deliveries[0]!.guid }]);
});

it("holds deliveries, and shuffles them the same way for the same seed", async () => {
  const { ada, webhooks, arrivals } = await start();
  const issue = ada.openIssue({ title: "t" });
  await arrivals();
  async function order(shuffle?: number) {
    webhooks.hold();
    for (const body of "abcdef") ada.comment(issue, body);
    expect(await arrivals()).toEqual([]);
    webhooks.release({ shuffle });
    return (await arrivals()).map(({ comment }) => comment).join("");
  }

  expect(await order()).toBe("abcdef");
  const shuffled = await order(1);
  expect(shuffled).not.toBe("abcdef");
  expect(await order(1)).toBe(shuffled);
});
