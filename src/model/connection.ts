import { setTimeout } from "node:timers/promises";
import OpenAI from "openai";
import type { ModelsConfig } from "../config/models.ts";
import type { Role } from "../protocol/usage.ts";
import type { Api, Reply, Request } from "./api.ts";
import { chatApi } from "./chat.ts";
import { Dialect } from "./dialect.ts";
import type { Endpoint } from "./endpoint.ts";
import { explainFailure } from "./explain.ts";
import { failureInBody, failureOf, type Failure } from "./failure.ts";
import type { Meter } from "./meter.ts";
import { responsesApi } from "./responses.ts";

/** How often a request is sent in all when it fails in this way. Any other failure is final. */
const TRIES: Partial<Record<Failure["kind"], number>> = { busy: 4, unreachable: 4, timeout: 2 };
const MAX_WAIT_SECONDS = 120;

export interface ConnectionOptions {
  role: Role;
  endpoint: Endpoint;
  config: ModelsConfig;
  meter: Meter;
  signal?: AbortSignal;
  sleep?: (ms: number) => Promise<void>;
}

/** One role's line to one server. It gets a request through, and has no view on what the reply says. */
export class Connection {
  readonly #options: ConnectionOptions;
  readonly #api: Api;
  readonly #openai: OpenAI;
  readonly #dialect = new Dialect();

  constructor(options: ConnectionOptions) {
    const { endpoint, config } = options;
    const api = config.api ?? (endpoint.isOpenAi ? "responses" : "chat");
    this.#options = options;
    this.#api = api === "chat" ? chatApi : responsesApi;
    this.#openai = new OpenAI({
      baseURL: endpoint.baseUrl,
      apiKey: endpoint.key ?? "none",
      organization: endpoint.organization,
      project: endpoint.project,
      timeout: Math.ceil(config.timeout_seconds * 1000),
      // The library would also retry a spent quota, and would bypass the meter.
      maxRetries: 0,
      // A redirect would carry the repository's code to a host that nobody configured.
      fetchOptions: { redirect: "manual" },
      logLevel: "off",
    });
  }

  /** "overflow" means that the prompt is too long for the model. Any other lasting failure is thrown. */
  async send(request: Request): Promise<Reply | "overflow"> {
    const { role, endpoint, config, signal } = this.#options;
    const sleep = this.#options.sleep ?? ((ms) => setTimeout(ms, undefined, { signal }));
    let tries = 0;
    let waited = 0;
    for (;;) {
      const options = this.#dialect.adapt(this.#api.options(request, config));
      const result = await this.#post(request, options);
      if ("ending" in result) return result;
      if (result.kind === "overflow") return "overflow";
      if (result.kind === "rejected" && this.#dialect.learn(result, options)) continue;

      const wait = result.waitSeconds ?? 2 ** tries;
      tries += 1;
      waited += wait;
      if (tries >= (TRIES[result.kind] ?? 1) || waited > MAX_WAIT_SECONDS) {
        throw explainFailure(result, endpoint, role);
      }
      await sleep(wait * 1000).catch(() => signal?.throwIfAborted());
    }
  }

  async #post(request: Request, options: object): Promise<Reply | Failure> {
    const { role, meter, signal } = this.#options;
    meter.admit(request);
    let body: unknown;
    try {
      body = await this.#api.post(this.#openai, request, options, signal);
    } catch (error) {
      signal?.throwIfAborted();
      const failure = failureOf(error);
      // The provider goes on working, and bills at least the prompt.
      if (failure.kind === "timeout") meter.record(role, request, { text: "", usage: null });
      return failure;
    }

    const reply = this.#api.read(body);
    const failure = failureInBody(body);
    if (reply && (reply.usage || !failure)) meter.record(role, request, reply);
    const said = "the answer is not that of a model API";
    return failure ?? reply ?? { kind: "not_found", status: 200, said, param: null, waitSeconds: null };
  }
}
