import { zodTextFormat } from "openai/helpers/zod";
import type { z } from "zod";
import type { ModelsConfig } from "../config/models.ts";
import { CONFIG_PATH } from "../config/schema.ts";
import { OrchError } from "../protocol/problem.ts";
import type { Role } from "../protocol/usage.ts";
import type { Message, Reply, Request } from "./api.ts";
import { Connection, type ConnectionOptions } from "./connection.ts";
import { renderSections, type Prompt } from "./prompt.ts";
import { readJson, type Reading } from "./reading.ts";
import { promptTokens } from "./tokens.ts";
import { correctionOf, defectOf, explainUnusable, type Unusable } from "./unusable.ts";

const REPLY_TRIES = 3;
/** The share of the window kept for the reply when the config sets no `output_tokens`. */
const REPLY_SHARE = 0.25;

/** The model behind one role. Prompts are redacted and fitted to its window, and replies are validated. */
export class Model {
  readonly #role: Role;
  readonly #config: ModelsConfig;
  readonly #secrets: readonly string[];
  readonly #connection: Connection;
  /** No prompt longer than `ceiling` is sent, and prompts are cut to `target`. An overflow lowers both. */
  #window: { ceiling: number; target: number };

  constructor(options: ConnectionOptions & { secrets: readonly string[] }) {
    const { context_tokens, output_tokens = context_tokens * REPLY_SHARE } = options.config;
    const room = Math.floor(context_tokens - output_tokens);
    this.#role = options.role;
    this.#config = options.config;
    this.#secrets = options.secrets;
    this.#connection = new Connection(options);
    this.#window = { ceiling: room, target: room };
  }

  /** Asks for plain text, and again while `read` finds fault with it. */
  askText<T>(prompt: Prompt, read: (text: string) => Reading<T>): Promise<T> {
    return this.#ask(prompt, null, read);
  }

  /** Asks for JSON that follows `schema`, and again while `read` finds fault with it. */
  askJson<Data, T>(prompt: Prompt, schema: z.ZodType<Data>, read: (data: Data) => Reading<T>): Promise<T> {
    const name = `${this.#role}_reply`;
    const format = { name, schema: zodTextFormat(schema, name).schema };
    // Some servers accept a schema and ignore it, so the prompt states it too.
    const instructions = `${prompt.instructions}\n\nReply with one JSON object and nothing else. Its schema:\n${JSON.stringify(format.schema)}`;
    return this.#ask({ ...prompt, instructions }, format, (text) => {
      const reading = readJson(text, schema);
      return "value" in reading ? read(reading.value) : reading;
    });
  }

  async #ask<T>(prompt: Prompt, format: Request["format"], read: (text: string) => Reading<T>): Promise<T> {
    let unusable: Unusable | null = null;
    for (let tries = 1; ; tries += 1) {
      const reply = await this.#complete(prompt, format, unusable);
      const text = withoutThinking(reply.text);
      unusable = defectOf({ ...reply, text }, this.#config.output_tokens);
      if (!unusable) {
        const reading = read(text);
        if ("value" in reading) return reading.value;
        unusable = { kind: "invalid", text, ...reading };
      }
      if (tries === REPLY_TRIES) throw explainUnusable(unusable, this.#role, tries);
    }
  }

  async #complete(prompt: Prompt, format: Request["format"], last: Unusable | null): Promise<Reply> {
    const model = this.#config[this.#role];
    for (;;) {
      const { ceiling, target } = this.#window;
      const system: Message = { role: "system", content: prompt.instructions };
      const correction = last ? correctionOf(last, target) : [];
      const room = target - promptTokens([system, ...correction]);
      const content = renderSections(prompt.sections, room, this.#secrets);
      const messages: Message[] = [system, { role: "user", content }, ...correction];
      const size = promptTokens(messages);
      if (size > ceiling) {
        throw new OrchError(
          "prompt_too_long",
          `The ${this.#role}'s prompt does not fit the context window of ${model}. What cannot be left out takes about ${size} tokens.`,
          `Make the task smaller, or use a model with a larger window and set models.context_tokens in ${CONFIG_PATH} to its size.`,
        );
      }
      const reply = await this.#connection.send({ model, messages, format });
      if (reply !== "overflow") return reply;
      this.#window = { ceiling: size - 1, target: Math.floor(Math.min(size, target) / 2) };
    }
  }
}

/** Open reasoning models put their thinking before the answer, drafts of the answer included. */
function withoutThinking(text: string): string {
  return text.replace(/^\s*<think>[^]*?<\/think>/, "");
}
