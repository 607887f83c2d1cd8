import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { createServer as createReference } from "@modelcontextprotocol/server-everything/dist/server/index.js";
import { onTestFinished } from "vitest";

const referenceRequire = createRequire(
  import.meta.resolve("@modelcontextprotocol/server-everything/package.json"),
);

/** MCP's reference server over HTTP. Its own command would listen on every interface, so this binds loopback. */
export async function startReferenceServer({ hangsUp = (_call: number): boolean => false } = {}) {
  const { StreamableHTTPServerTransport } = referenceRequire(
    "@modelcontextprotocol/sdk/server/streamableHttp.js",
  );
  const sessions = new Map();
  const calls: { name: string; arguments: Record<string, unknown>; _meta: Record<string, string> }[] = [];
  const authorizations = new Set<string | undefined>();

  async function openSession() {
    const id = randomUUID();
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: () => id });
    const { server, cleanup } = createReference();
    onTestFinished(() => cleanup(id));
    await server.connect(transport);
    sessions.set(id, transport);
    return transport;
  }

  const http = createServer((request, response) => {
    void (async () => {
      authorizations.add(request.headers.authorization);
      const body = request.method === "POST" ? ((await json(request)) as Record<string, never>) : undefined;
      if (body?.method === "tools/call" && hangsUp(calls.push(body.params!))) return void response.destroy();
      const transport = sessions.get(request.headers["mcp-session-id"]) ?? (await openSession());
      await transport.handleRequest(request, response, body);
    })();
  });
  await once(http.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => http.close().closeAllConnections());
  return {
    url: `http://127.0.0.1:${(http.address() as AddressInfo).port}/mcp`,
    sessions,
    calls,
    authorizations,
  };
}
