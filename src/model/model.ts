import { zodTextFormat } from "openai/helpers/zod";
import type * as z from "zod";
import { CONFIG_PATH } from "../config/schema.ts";
import { OrchError } from "../protocol/problem.ts";
import type { Message, Reply, Request } from "./api.ts";
import { Connection, type ConnectionOptions } from "./connection.ts";
import { Lookups } from "./lookups.ts";
import { renderSections, type Prompt } from "./prompt.ts";
import { readJson, type Reading } from "./reading.ts";
import { promptTokens, tokensOf, toolTokens } from "./tokens.ts";
import type { Tool } from "./tool.ts";
import { correctionOf, defectOf, explainUnusable, type Unusable } from "./unusable.ts";

const REPLY_TRIES = 3;
/** The share of the window kept for the reply when the config sets no `output_tokens`. */
const REPLY_SHARE = 0.25;
/** The share of a prompt that the results of lookups may take. */
const LOOKUP_SHARE = 0.4;

export interface ModelOptions extends ConnectionOptions {
  secrets: readonly string[];
  stronger?: Model;
}

interface Question {
  prompt: Prompt;
  format: Request["format"];
  lookups: Lookups;
}

/** The model behind one role. Prompts are redacted and fitted to its window, and replies are validated. */
export class Model {
  /** The model to turn to when this one has failed, if the config names one. */
  readonly stronger: Model | undefined;
  readonly #options: ModelOptions;
  readonly #connection: Connection;
  /** No prompt longer than `ceiling` is sent, and prompts are cut to `target`. An overflow lowers both. */
  #window: { ceiling: number; target: number };

  constructor(options: ModelOptions) {
    const { context_tokens, output_tokens = context_tokens * REPLY_SHARE } = options.settings;
    const room = Math.floor(context_tokens - output_tokens);
    this.stronger = options.stronger;
    this.#options = options;
    this.#connection = new Connection(options);
    this.#window = { ceiling: room, target: room };
  }

  /** Asks for plain text, and again while `read` finds fault with it. The model may call `tools` first. */
  askText<T>(prompt: Prompt, read: (text: string) => Reading<T>, tools: readonly Tool[] = []): Promise<T> {
    return this.#ask({ prompt, format: null, lookups: this.#lookups(tools) }, read);
  }

  /** Like {@link askText}, for JSON that follows `schema`. */
  askJson<Data, T>(
    prompt: Prompt,
    schema: z.ZodType<Data>,
    read: (data: Data) => Reading<T>,
    tools: readonly Tool[] = [],
  ): Promise<T> {
    const name = `${this.#options.role}_reply`;
    const format = { name, schema: zodTextFormat(schema, name).schema };
    // Some servers accept a schema and ignore it, so the prompt states it too.
    const instructions = `${prompt.instructions}\n\nAnswer with one JSON object and nothing else. Its schema:\n${JSON.stringify(format.schema)}`;
    const question = { prompt: { ...prompt, instructions }, format, lookups: this.#lookups(tools) };
    return this.#ask(question, (text) => {
      const reading = readJson(text, schema);
      return "value" in reading ? read(reading.value) : reading;
    });
  }

  #lookups(tools: readonly Tool[]): Lookups {
    return new Lookups(tools, this.#options.settings.lookups, this.#options.secrets);
  }

  async #ask<T>(question: Question, read: (text: string) => Reading<T>): Promise<T> {
    const { role, settings } = this.#options;
    const { lookups } = question;
    let unusable: Unusable | null = null;
    for (let tries = 1; ;) {
      const reply = withoutThinking(await this.#complete(question, unusable));
      const calls = lookups.callsIn(reply);
      const defect = defectOf(reply, settings.output_tokens);
      if (!defect && calls.length > 0 && lookups.open) {
        await lookups.answer(reply, calls, unusable);
        unusable = null;
        continue;
      }
      const reading =
        defect ??
        (calls.length > 0 ? { fault: "It looks something up, and no lookups are left." } : read(reply.text));
      if ("value" in reading) return reading.value;
      unusable = { kind: "invalid", text: reply.text, ...reading };
      if (tries === REPLY_TRIES) throw explainUnusable(unusable, role, settings.seat, tries);
      tries += 1;
    }
  }

  async #complete(question: Question, last: Unusable | null): Promise<Reply> {
    const { role, settings } = this.#options;
    for (;;) {
      const { ceiling, target } = this.#window;
      const request = this.#request(question, last);
      const size = promptTokens(request.messages) + toolTokens(request.tools);
      if (size > ceiling) {
        throw new OrchError(
          "prompt_too_long",
          `The ${role}'s prompt does not fit the context window of ${settings.name}. What cannot be left out takes about ${size} tokens.`,
          `Make the task smaller, or use a model with a larger window and set models.context_tokens in ${CONFIG_PATH} to its size.`,
        );
      }
      const reply = await this.#connection.send(request);
      if (typeof reply !== "string") return reply;
      if (reply === "overflow")
        this.#window = { ceiling: size - 1, target: Math.floor(Math.min(size, target) / 2) };
    }
  }

  #request({ prompt, format, lookups }: Question, last: Unusable | null): Request {
    const { settings, secrets } = this.#options;
    const { closing = "" } = prompt;
    const { target } = this.#window;
    const { hasTools, schemaSilencesTools } = this.#connection;
    const tools = hasTools ? lookups.tools : [];
    const system: Message = { role: "system", content: prompt.instructions + lookups.instructions(hasTools) };
    const correction = last ? correctionOf(last, target) : [];
    const room = target - promptTokens([system, ...correction]) - toolTokens(tools) - tokensOf(closing);
    const essential = prompt.sections.filter(({ need }) => need === "essential");
    const spare = room - tokensOf(renderSections(essential, 0, secrets));
    const turns = lookups.turns(Math.min(spare, target * LOOKUP_SHARE), hasTools);
    const content = renderSections(prompt.sections, room - promptTokens(turns), secrets) + closing;
    return {
      model: settings.name,
      messages: [system, { role: "user", content }, ...turns, ...correction],
      // Where the two conflict, the model keeps its tools until it has shown that it needs the schema.
      format: lookups.open && schemaSilencesTools && !last ? null : format,
      tools,
      mayCall: lookups.open,
    };
  }
}

/** Open reasoning models put their thinking before the answer, drafts of the answer included. */
function withoutThinking(reply: Reply): Reply {
  return { ...reply, text: reply.text.replace(/^\s*<think>[^]*?<\/think>/, "") };
}
