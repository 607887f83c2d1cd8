import type { IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { ApiError, found } from "./api-error.ts";
import type { FakeGitHub } from "./fake-github.ts";
import type { Call, Fault } from "./faults.ts";
import { checkRequest, findOperation } from "./openapi.ts";
import { Reply, type ApiRequest } from "./route.ts";
import { ROUTES } from "./routes/index.ts";
import { allows } from "./tokens.ts";

const ENTERPRISE_PREFIX = /^\/api(\/v3)?(?=\/)/;

/** Takes one request through the log, the faults, the description, the token and the limits to its route. */
export async function serve(github: FakeGitHub, request: IncomingMessage, response: ServerResponse) {
  const url = new URL(github.url + request.url);
  const method = request.method ?? "GET";
  const download = github.downloads.answer(url);
  if (download) return send(response, download);

  const body = parseBody(await text(request));
  const match = findOperation(method, url.pathname.replace(ENTERPRISE_PREFIX, ""));
  const call: Call = {
    operation: match?.operation.id ?? "unknown",
    method,
    url: url.pathname + url.search,
    body,
    write: method !== "GET",
    token: "none",
    permission: null,
    status: null,
  };
  const headers = request.headers as ApiRequest["headers"];
  const authenticate = () => github.tokens.authenticate(headers.authorization);
  try {
    call.token = authenticate().kind;
  } catch {
    // The request is refused below, once it has been logged.
  }
  github.calls.push(call);

  const carryOut = (): Reply => {
    const violation = (fault: string) => github.violations.push(`${method} ${call.url}: ${fault}`);
    if (!match) violation("no such operation in the OpenAPI extract");
    const { operation, params } = found(match);
    const query = Object.fromEntries(url.searchParams);
    const { invalid, unknown } = checkRequest(operation, query, body);
    [...invalid, ...unknown].forEach(violation);

    const grant = authenticate();
    const limits = github.rateLimits.charge(grant, method);
    const repo = params.repo ? found(github.reachableBy(grant).find((each) => each.is(params))) : undefined;
    const api = {
      github,
      repo: repo!,
      grant,
      actor: grant.actor,
      url,
      headers,
      params,
      query,
      body: body ?? {},
    };
    const route = ROUTES[operation.id]!;
    call.permission = authorise(api, typeof route.needs === "string" ? route.needs : route.needs(api));
    if (invalid.length > 0) throw new ApiError(422, `Invalid request.\n\n${invalid.join("\n")}`);
    const answer = route.handle(api as never);
    const reply = answer instanceof Reply ? answer : new Reply(200, answer);
    // Copied now, because a fault may delay the answer while the state moves on.
    return new Reply(reply.status, snapshot(reply.body), { ...limits, ...reply.headers });
  };

  const faults = github.faults.strike(call);
  let reply = await suffer(faults, "before", call);
  if (!reply) {
    const real = answerOrRefuse(github, carryOut);
    reply = (await suffer(faults, "after", call)) ?? real;
  }
  if (reply === "disconnect") return void response.destroy();
  call.status = reply.status;
  response.setHeader("date", new Date(github.clock.now()).toUTCString());
  send(response, reply);
}

function parseBody(body: string): unknown {
  try {
    return body === "" ? undefined : JSON.parse(body);
  } catch {
    return body;
  }
}

function authorise({ grant }: ApiRequest, needed: string): string | null {
  if ((needed === "jwt") !== (grant.kind === "app")) throw new ApiError(401, "Bad credentials");
  if (needed === "jwt") return null;
  const [name = "", level = ""] = needed.split(":");
  if (allows(grant.permissions, name, level)) return needed;
  const headers = { "x-accepted-github-permissions": `${name}=${level}` };
  throw new ApiError(403, "Resource not accessible by integration", { headers });
}

function answerOrRefuse(github: FakeGitHub, carryOut: () => Reply): Reply {
  try {
    return carryOut();
  } catch (error) {
    if (error instanceof ApiError) return refusal(error);
    github.violations.push(`The fake GitHub itself failed: ${(error as Error).stack}`);
    return refusal(new ApiError(500, "Server Error"));
  }
}

async function suffer(
  faults: Fault[],
  moment: Fault["when"],
  call: Call,
): Promise<Reply | "disconnect" | undefined> {
  for (const { when = "before", hook, status, message = "Server Error", headers } of faults) {
    if (when !== moment) continue;
    await hook?.(call);
    if (status) return status === "disconnect" ? status : refusal(new ApiError(status, message, { headers }));
  }
  return undefined;
}

function refusal({ status, message, errors, headers }: ApiError): Reply {
  return new Reply(status, snapshot({ message, errors, status: String(status) }), headers);
}

function snapshot(body: unknown): Buffer | undefined {
  return body === undefined || Buffer.isBuffer(body) ? body : Buffer.from(JSON.stringify(body));
}

function send(response: ServerResponse, { status, body, headers }: Reply): void {
  const content = Buffer.isBuffer(body) && {
    "content-type": "application/json; charset=utf-8",
    "content-length": body.length,
  };
  response.writeHead(status, { ...content, ...headers }).end(body);
}
