import { redact } from "../protocol/redact.ts";
import type { Request } from "./api.ts";
import type { Connection, Draft } from "./connection.ts";
import type { Prompt } from "./prompt.ts";
import { shorten } from "./shorten.ts";
import { IMAGE_TOKENS, promptTokens, requestTokens, tokensOf, toolTokens } from "./tokens.ts";
import type { Tool } from "./tool.ts";
import { messagesOf, userTurn, type ModelTurn, type Turn, type UserTurn } from "./turns.ts";
import { explainTooLong } from "./unusable.ts";
import { aboutAnswer, aboutTools } from "./wording.ts";

const RESULT_TOKENS = 10_000;
/** The shares of the window for one result or later turn, and for the opening of a conversation with tools. */
const TURN_SHARE = 0.25;
const OPENING_SHARE = 0.75;
const IMAGE_SHARE = 0.25;

/** All that a conversation has said, and the request that it makes for the model at hand. */
export class History {
  #connection: Connection;
  readonly #allTools: readonly Tool[];
  readonly #secrets: readonly string[];
  #instructions: string;
  #turns: Turn[] = [];
  #format: Request["format"] = null;
  /** What is left out because replies came garbled with it. */
  #without = { schema: false, nativeTools: false };

  constructor(
    connection: Connection,
    instructions: string,
    tools: readonly Tool[],
    secrets: readonly string[],
  ) {
    this.#connection = connection;
    this.#instructions = redact(instructions, secrets);
    this.#allTools = tools;
    this.#secrets = secrets;
  }

  get connection(): Connection {
    return this.#connection;
  }

  get isEmpty(): boolean {
    return this.#turns.length === 0;
  }

  get tools(): readonly Tool[] {
    return this.#connection.settings.steps > 0 ? this.#allTools : [];
  }

  get system(): string {
    return this.#instructions + aboutTools(this.tools, this.#connection.settings.steps, this.#native);
  }

  /** The most that one tool result may take. */
  get resultTokens(): number {
    return Math.min(RESULT_TOKENS, this.#room * TURN_SHARE);
  }

  /** Adds the turn that asks for an answer in `format`, cut to its share of the window. */
  addQuestion(question: Omit<Prompt, "instructions">, format: Request["format"]): UserTurn {
    const { sections, closing = "" } = question;
    const { isEmpty } = this;
    const change = JSON.stringify(format) === JSON.stringify(this.#format) ? "" : aboutAnswer(format?.schema);
    this.#format = format;
    // Later, a change of the instructions would miss the cache.
    if (isEmpty) this.#instructions += change;
    const share = isEmpty ? (this.tools.length > 0 ? OPENING_SHARE : 1) : TURN_SHARE;
    const told = { sections, closing: redact(closing, this.#secrets) + (isEmpty ? "" : change) };
    const most = Math.max(0, Math.floor((this.#room * IMAGE_SHARE) / IMAGE_TOKENS));
    const images = question.images?.slice(0, most) ?? [];
    const turn = userTurn(told, this.#room * share - images.length * IMAGE_TOKENS, this.#secrets);
    if (images.length > 0) turn.images = images;
    this.#turns.push(turn);
    return turn;
  }

  addReply(turn: ModelTurn): void {
    this.#turns.push({ ...turn, note: redact(turn.note, this.#secrets) });
  }

  handOver(connection: Connection): void {
    this.#connection = connection;
    this.#without = { schema: false, nativeTools: false };
    // One model's signed reasoning is refused by another.
    this.#dropFromReplies("wire");
  }

  /** Switches the enforced schema off, or on again, and native tools with it unless they are to stay. */
  tryOtherMode({ keepTools }: { keepTools: boolean }): void {
    const off = !this.#without.schema;
    this.#without = { schema: off, nativeTools: off && !keepTools };
  }

  /** Gives whether there were any. */
  dropImages(): boolean {
    if (!this.#turns.some((turn) => "data" in turn && turn.images)) return false;
    this.#turns = this.#turns.map((turn) => ("data" in turn ? { ...turn, images: undefined } : turn));
    // Reasoning is signed together with all that came before it.
    this.#dropFromReplies("wire");
    return true;
  }

  draft(wishes: { mayCall: boolean; wantsSchema: boolean }): Draft {
    return {
      request: () => this.#request(wishes.mayCall && this.tools.length > 0, wishes.wantsSchema),
      dropImages: () => this.dropImages(),
      simplify: () => this.#dropFromReplies("wire") || (this.#native && this.#dropFromReplies("native")),
    };
  }

  #request(mayCall: boolean, wantsSchema: boolean): Request {
    const { role, settings, window, schemaSilencesTools } = this.#connection;
    const native = this.#native;
    if (promptTokens(messagesOf(this.#turns, native)) > this.#room) {
      // Reasoning is signed together with all that came before it, so it does not outlive a cut.
      this.#dropFromReplies("wire");
      // One large cut costs one miss of the cache, where many small ones would each cost one.
      this.#turns = shorten(this.#turns, this.#room, this.tools.length > 0 ? 0.5 : 0.9, this.#secrets);
    }
    // Where the two conflict, the model keeps its tools until it has shown that it needs the schema.
    const toolsGoFirst = mayCall && (!native || schemaSilencesTools) && !wantsSchema;
    const request: Request = {
      model: settings.name,
      messages: [{ role: "system", content: this.system }, ...messagesOf(this.#turns, native)],
      format: this.#without.schema || toolsGoFirst ? null : this.#format,
      tools: native ? this.tools : [],
      mayCall,
    };
    const size = requestTokens(request);
    if (size > window.ceiling) throw explainTooLong(size, role, settings.name);
    return request;
  }

  /** Gives whether any reply had it. */
  #dropFromReplies(part: "wire" | "native"): boolean {
    const has = (turn: Turn) => "steps" in turn && Boolean(turn[part]);
    const any = this.#turns.some(has);
    this.#turns = this.#turns.map((turn) => (has(turn) ? { ...turn, [part]: undefined } : turn));
    return any;
  }

  get #native(): boolean {
    return this.#connection.hasTools && !this.#without.nativeTools;
  }

  /** The tokens that the turns may take. */
  get #room(): number {
    return (
      this.#connection.window.target - tokensOf(this.system) - (this.#native ? toolTokens(this.tools) : 0)
    );
  }
}
