import { randomBytes, timingSafeEqual } from "node:crypto";
import { on, once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import * as z from "zod";
import { messageOf, OrchError } from "../../../protocol/problem.ts";

const LOOPBACK = "127.0.0.1";

export interface Handshake<App> {
  port: number;
  manifest: object;
  /** GitHub's page that takes the manifest. */
  creationUrl: string;
  signal: AbortSignal;
  /** Gets the address that the person must open. */
  onListening(url: string): void;
  /** Trades GitHub's code for the App, and stores it. Null if that is worth another try. */
  redeem(code: string): Promise<App | null>;
}

/** The browser's part of GitHub's manifest flow: a page that posts the manifest, and the way back. */
export async function shakeHands<App>(handshake: Handshake<App>): Promise<App> {
  const server = createServer();
  await once(server.listen(handshake.port, LOOPBACK), "listening").catch((cause: unknown) => {
    const message = `Orch cannot listen on this machine: ${messageOf(cause)}.`;
    throw new OrchError("port_taken", message, "Give another --port.", { cause });
  });
  const origin = `http://${LOOPBACK}:${z.object({ port: z.int() }).parse(server.address()).port}`;
  // The first page needs it too: another user or web page could otherwise read it there.
  const state = randomBytes(24).toString("hex");

  try {
    const requests = on(server, "request", { signal: handshake.signal });
    handshake.onListening(`${origin}/?state=${state}`);
    for await (const [request, response] of requests as AsyncIterable<[IncomingMessage, ServerResponse]>) {
      const query = new URLSearchParams(request.url?.split("?")[1]);
      const code = query.get("code");
      if (!isSame(query.get("state") ?? "", state)) {
        await answer(response, 403, "<p>Open the address that <code>orch app register</code> printed.</p>");
      } else if (!code) {
        const manifest = { ...handshake.manifest, redirect_url: `${origin}/created` };
        await answer(response, 200, formOf(`${handshake.creationUrl}?state=${state}`, manifest));
      } else {
        const app = await handshake.redeem(code).catch(async (error: unknown) => {
          await answer(response, 500, "<p>That failed. Your terminal says why.</p>");
          throw error;
        });
        if (app) return await answer(response, 200, "<p>Done. Go on in your terminal.</p>").then(() => app);
        await answer(response, 502, "<p>GitHub did not answer. Reload this page to try again.</p>");
      }
    }
    throw new Error("the server stopped");
  } finally {
    server.close().closeAllConnections();
  }
}

function isSame(given: string, state: string): boolean {
  const bytes = Buffer.from(given);
  return bytes.length === state.length && timingSafeEqual(bytes, Buffer.from(state));
}

function formOf(action: string, manifest: object): string {
  const json = escaped(JSON.stringify(manifest, null, 2));
  return `<form method="post" action="${escaped(action)}">
<input type="hidden" name="manifest" value="${json}">
<p>GitHub will ask you to name this App. <button autofocus>Continue to GitHub</button></p>
</form><pre>${json}</pre>`;
}

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Resolves once the page is sent, or the browser has gone. */
async function answer(response: ServerResponse, status: number, body: string): Promise<void> {
  if (response.destroyed) return;
  const headers = { "content-type": "text/html; charset=utf-8", "cache-control": "no-store" };
  response.writeHead(status, headers).end(`<!doctype html><title>Orch</title><h1>Orch's App</h1>${body}`);
  await once(response, "close");
}
