// The service that a running job uploads artifacts to, and the blob storage behind it, as @actions/artifact uses them.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import type { Run } from "../github/run.ts";

const SERVICE = "/twirp/github.actions.results.api.v1.ArtifactService/";
const MOST_ARTIFACTS = 500;

interface Upload {
  signature: string;
  blocks: Map<string, Buffer>;
  blob?: Buffer;
}

type Answer = [status: number, body?: object];

/** Lasts as long as its job. `isDown` says whether to answer a request with 503. */
export async function startResultsService(run: Run, isDown: () => boolean = () => false) {
  const ids = { workflow_run_backend_id: randomUUID(), workflow_job_run_backend_id: randomUUID() };
  const claims = { scp: `Actions.ExampleScope Actions.Results:${Object.values(ids).join(":")}` };
  const token = [{ alg: "RS256" }, claims, randomUUID()]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  const uploads = new Map<string, Upload>();

  function call(method: string, { name, size, hash, version, ...fields }): Answer {
    if (Object.entries(ids).some(([key, id]) => fields[key] !== id)) return [403, { msg: "another job" }];
    const blob = uploads.get(name)?.blob;
    const artifact = run.artifacts.find((it) => it.name === name);
    if (method === "CreateArtifact" && version >= 4) {
      if (uploads.has(name) || artifact) return [409, { msg: "an artifact with this name already exists" }];
      if (uploads.size === MOST_ARTIFACTS) return [400, { msg: "too many artifacts" }];
      const signature = randomUUID();
      uploads.set(name, { signature, blocks: new Map() });
      return [200, { ok: true, signed_upload_url: `${url}/account/blobs/${name}?sig=${signature}` }];
    }
    if (method === "FinalizeArtifact" && blob && size === `${blob.length}`) {
      const made = Object.assign(run.upload(name, blob), { digest: hash ?? null });
      return [200, { ok: true, artifact_id: `${made.id}` }];
    }
    if (method !== "DeleteArtifact" || !artifact) return [404, { msg: "artifact not found" }];
    run.artifacts = run.artifacts.filter((it) => it !== artifact);
    return [200, { ok: true, artifact_id: `${artifact.id}` }];
  }

  function put({ pathname, searchParams: query }: URL, body: Buffer): Answer {
    const upload = uploads.get(pathname.replace("/account/blobs/", ""));
    if (upload?.signature !== query.get("sig")) return [403];
    if (query.get("comp") === "block") upload.blocks.set(query.get("blockid")!, body);
    else if (query.get("comp") !== "blocklist") return [400];
    else {
      const blocks = [...String(body).matchAll(/<Latest>(.*?)</g)].map(([, id]) => upload.blocks.get(id!));
      if (blocks.includes(undefined)) return [400];
      upload.blob = Buffer.concat(blocks as Buffer[]);
    }
    return [201];
  }

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await buffer(request).catch(() => null);
    const asked = new URL(request.url!, url);
    let answer: Answer = [401, { msg: "bad token" }];
    if (!body || isDown()) answer = [503];
    else if (request.method === "PUT") answer = put(asked, body);
    else if (request.headers.authorization === `Bearer ${token}`)
      answer = call(asked.pathname.replace(SERVICE, ""), JSON.parse(String(body)));
    response.writeHead(answer[0]).end(JSON.stringify(answer[1]));
  }

  const server = createServer((request, response) => void serve(request, response));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    /** Node actions get these, and so does any child that inherits their environment. */
    env: { ACTIONS_RESULTS_URL: `${url}/`, ACTIONS_RUNTIME_TOKEN: token },
    close: () => server.close().closeAllConnections(),
  };
}
