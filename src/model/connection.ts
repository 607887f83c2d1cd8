import { setTimeout } from "node:timers/promises";
import type { Dispatcher } from "undici";
import { replyTokensOf, type ModelSettings } from "../config/models.ts";
import { dispatcherFor } from "../network/proxy.ts";
import type { Role } from "../protocol/usage.ts";
import type { Api, Reply, Request } from "./api.ts";
import { chatApi } from "./apis/chat.ts";
import { messagesApi } from "./apis/messages.ts";
import { responsesApi } from "./apis/responses.ts";
import type { Endpoint } from "./endpoint.ts";
import { explainFailure } from "./explain.ts";
import { failureIn, failureOfError, strangeAnswer, type Failure } from "./failure.ts";
import { KeyRing } from "./keys.ts";
import type { Meter } from "./meter.ts";
import { KnownParameters, namesParameter, SUSPECTS } from "./parameters.ts";
import { withoutThinking } from "./thinking.ts";
import { requestTokens } from "./tokens.ts";
import { eventsIn, exchange, type Exchange } from "./transport.ts";

const APIS = { chat: chatApi, responses: responsesApi, messages: messagesApi };

/** How often a request is sent in all when it fails in this way. Any other failure is final. */
const TRIES: Partial<Record<Failure["kind"], number>> = { busy: 4, unreachable: 4, broken: 4, timeout: 2 };
const MAX_WAIT_SECONDS = 120;
const ABOUT_IMAGES = /image|\bvision|multi.?modal|mmproj/i;
/** These say that the server has too much to do, and nothing of the request. */
const CROWDED = [429, 503, 529];

export interface ConnectionOptions {
  role: Role;
  endpoint: Endpoint;
  settings: ModelSettings;
  meter: Meter;
  signal?: AbortSignal;
  sleep?: (ms: number) => Promise<void>;
}

/** The source of a request. It is asked again after each failure, since that may change what can be sent. */
export interface Draft {
  request(): Request;
  /** Puts the earlier replies in a plainer form, and gives whether there was one. */
  simplify(): boolean;
  /** Leaves the images out, and gives whether there were any. */
  dropImages(): boolean;
}

/** One role's line to one server. It gets a request through, and has no view on what the reply says. */
export class Connection {
  readonly role: Role;
  readonly settings: ModelSettings;
  /** No prompt longer than `ceiling` is sent, and prompts are cut to `target`. An overflow lowers both. */
  window: { ceiling: number; target: number };
  readonly #options: ConnectionOptions;
  readonly #keys: KeyRing;
  readonly #parameters = new KnownParameters();
  #api: Api;
  #dispatcher: Promise<Dispatcher> | undefined;

  constructor(options: ConnectionOptions) {
    const { role, endpoint, settings } = options;
    const room = settings.context_tokens - replyTokensOf(settings);
    this.role = role;
    this.settings = settings;
    this.window = { ceiling: room, target: room };
    this.#options = options;
    this.#api = APIS[settings.api ?? endpoint.api];
    this.#keys = new KeyRing(endpoint.keys);
  }

  /** Whether tools go to the server as such, as far as is known. If not, the prompt has to describe them. */
  get hasTools(): boolean {
    return this.settings.tools === "native" && !this.#parameters.refuses("tools");
  }

  get schemaSilencesTools(): boolean {
    return this.#api.schemaSilencesTools;
  }

  /** Sends the request, changed or again as its failures demand, until a reply comes. A lasting failure is thrown. */
  async send(draft: Draft): Promise<Reply> {
    const { role, endpoint, settings, signal } = this.#options;
    const sleep = this.#options.sleep ?? ((ms) => setTimeout(ms, undefined, { signal }));
    let tries = 0;
    let waited = 0;
    this.#keys.forgetLimits();
    this.#parameters.forgetSuspicions();
    for (;;) {
      const request = draft.request();
      const options = this.#parameters.adapt(this.#api.options(request, settings));
      const result = await this.#post(request, options);
      if ("ending" in result) {
        this.#parameters.accept(options);
        return { ...result, text: withoutThinking(result.text) };
      }
      if (this.#adaptTo(result, draft, request, options)) continue;
      const failure = this.#keys.failOver(result);
      if (!failure) continue;

      const wait = failure.waitSeconds ?? 2 ** tries;
      const triesLeft = (TRIES[failure.kind] ?? 1) - ++tries;
      waited += wait;
      if (triesLeft <= 0 || waited > MAX_WAIT_SECONDS)
        throw explainFailure(failure, endpoint, role, settings.role);
      if (triesLeft <= 2) this.#askLess(failure, draft, options, triesLeft === 1);
      await sleep(wait * 1000).catch(() => signal?.throwIfAborted());
    }
  }

  /** Changes what the next request will be, if that may cure the failure. Gives whether it did. */
  #adaptTo(failure: Failure, draft: Draft, request: Request, sent: Record<string, unknown>): boolean {
    const known = this.#parameters;
    const blamesImages = failure.kind === "overflow" || ABOUT_IMAGES.test(`${failure.param} ${failure.said}`);
    if (blamesImages && draft.dropImages()) return true;
    switch (failure.kind) {
      case "overflow": {
        const size = requestTokens(request);
        this.window = { ceiling: size - 1, target: Math.floor(Math.min(size, this.window.target) / 2) };
        return true;
      }
      case "not_found":
        // A gateway that goes by the name `anthropic` may speak only Chat Completions.
        if (this.#api === messagesApi && !this.settings.api && !this.#options.endpoint.isMakers) {
          this.#api = chatApi;
          return true;
        }
        // OpenRouter answers 404 when none of a model's hosts takes a parameter.
        return failure.status !== 200 && (known.learn(failure, sent) || draft.dropImages());
      case "rejected":
        // What is new in the request is blamed before what has worked, and a guess comes last.
        return (
          known.learn(failure, sent, { onlyNew: true }) ||
          draft.simplify() ||
          known.learn(failure, sent) ||
          draft.dropImages() ||
          (!namesParameter(failure) &&
            (known.suspect(sent, SUSPECTS.extras) ||
              known.suspect(sent, [...SUSPECTS.stream, ...SUSPECTS.tools])))
        );
      default:
        return false;
    }
  }

  /** Servers also crash on what they cannot handle, so the last tries ask less of them. */
  #askLess(failure: Failure, draft: Draft, sent: Record<string, unknown>, isLastTry: boolean): void {
    const known = this.#parameters;
    if (!CROWDED.includes(failure.status ?? 0) && draft.dropImages()) return;
    if (failure.status === 500 || failure.kind === "broken") {
      const changed = draft.simplify() || known.learn(failure, sent);
      if (!changed && isLastTry) known.suspect(sent, Object.values(SUSPECTS).flat());
    }
    // A gateway that cannot pass a stream on answers for the server behind it.
    if (failure.status === 502 && isLastTry) known.suspect(sent, SUSPECTS.stream);
  }

  async #post(request: Request, options: Record<string, unknown>): Promise<Reply | Failure> {
    const { role, endpoint, settings, meter, signal } = this.#options;
    meter.admit(request);
    const apiKey = this.#keys.current ?? "none";
    const dispatcher = await (this.#dispatcher ??= dispatcherFor(endpoint.proxies));
    let answer: Exchange;
    try {
      answer = await exchange((fetch) => this.#api.post({ endpoint, apiKey, fetch }, request, options), {
        dispatcher,
        silenceSeconds: settings.timeout_seconds,
        signal,
      });
    } catch (error) {
      signal?.throwIfAborted();
      const failure = failureOfError(error);
      // The provider goes on working, and bills at least the prompt.
      if (failure.kind === "timeout") meter.record(role, request, { text: "", calls: [], usage: null });
      return failure;
    }

    const events = eventsIn(answer.text);
    const failure = failureIn(answer, events);
    const reply = answer.status < 300 ? this.#api.read(events) : null;
    if (reply && (reply.usage || reply.text || !failure)) meter.record(role, request, reply);
    if (failure || !reply) return failure ?? strangeAnswer(answer);
    if (reply.ending !== "broken") return reply;
    return {
      kind: "broken",
      status: null,
      said: "it stopped before its end",
      param: null,
      waitSeconds: null,
    };
  }
}
