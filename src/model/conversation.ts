// The one agent loop: ask the model, run the tools that it calls, and go on until it gives a usable answer.
import { zodTextFormat } from "openai/helpers/zod";
import type * as z from "zod";
import { redact } from "../protocol/redact.ts";
import type { Reply, Request, ToolCall } from "./api.ts";
import type { Connection } from "./connection.ts";
import { History } from "./history.ts";
import type { Prompt, Section } from "./prompt.ts";
import { isJsonObject, readJson, type Reading } from "./reading.ts";
import { Steps } from "./steps.ts";
import { readCalls } from "./text-calls.ts";
import { cutToTokens } from "./tokens.ts";
import type { Tool } from "./tool.ts";
import type { TranscriptEntry } from "./transcript.ts";
import type { ModelTurn } from "./turns.ts";
import { correctionOf, defectOf, explainStop, explainUnusable, type Unusable } from "./unusable.ts";
import { noSuchTool, SAY } from "./wording.ts";

const UNUSABLE_IN_A_ROW = 3;
const UNUSABLE_IN_ALL = 10;

export type Reader<Data, T> = (data: Data) => Reading<T> | Promise<Reading<T>>;

export interface ConversationOptions {
  secrets: readonly string[];
  onTranscript?: (entry: TranscriptEntry) => void;
}

/** One role's conversation. It only grows at its end, until it must be shortened to fit the model's window. */
export class Conversation {
  readonly #options: ConversationOptions;
  readonly #history: History;
  /** What the next ask starts with. */
  #untold: Omit<Prompt, "instructions"> | null;
  #steps = new Steps(0);

  constructor(connection: Connection, prompt: Prompt, tools: readonly Tool[], options: ConversationOptions) {
    this.#options = options;
    this.#history = new History(connection, prompt.instructions, tools, options.secrets);
    this.#untold = prompt;
  }

  /** Lets the model work until it gives a text that `read` accepts. A `fault` goes back to it. */
  askText<T>(read: Reader<string, T>): Promise<T> {
    return this.#ask(null, (value) => ({ value }), read);
  }

  /** Like {@link askText}, for JSON that follows `schema`. */
  askJson<Data, T>(schema: z.ZodType<Data>, read: Reader<Data, T>): Promise<T> {
    const name = `${this.#history.connection.role}_reply`;
    const format = { name, schema: zodTextFormat(schema, name).schema };
    return this.#ask(format, (text) => readJson(text, schema), read);
  }

  /** Adds to what the next ask starts with. The history stays. */
  tell(sections: Section[], closing = ""): void {
    this.#untold = {
      ...this.#untold,
      sections: [...(this.#untold?.sections ?? []), ...sections],
      closing: [this.#untold?.closing, closing].filter(Boolean).join("\n\n"),
    };
  }

  /** Another model goes on with the same history. Given none, or the same one, nothing changes. */
  handOver(model: { connection: Connection } | undefined): void {
    if (model && model.connection !== this.#history.connection) this.#history.handOver(model.connection);
  }

  async #ask<Data, T>(
    format: Request["format"],
    parse: (text: string) => Reading<Data>,
    read: Reader<Data, T>,
  ): Promise<T> {
    const history = this.#history;
    const { role, settings } = history.connection;
    const steps = this.#begin(format);
    let inARow: Unusable[] = [];
    for (let inAll = 1; ;) {
      const reply = await this.#nextReply(inARow.some(({ garbled }) => garbled));
      // A provider's filter may object to an image, and the text alone is worth an answer.
      if (reply.ending === "refused" && history.dropImages()) continue;
      let unusable = defectOf(reply, settings.output_tokens, steps.made > 0);
      if (!unusable && reply.calls.length > 0 && !steps.end) {
        if (await this.#runCalls(reply)) inARow = [];
        continue;
      }
      if (steps.end && (reply.calls.length > 0 || reply.text.trim() === "")) throw explainStop(steps, role);

      if (!unusable) {
        const data = parse(reply.text);
        const reading = "value" in data ? await read(data.value) : data;
        if ("value" in reading) {
          this.#add({ text: reply.text, steps: [], wire: reply.wire, note: "" });
          return reading.value;
        }
        unusable = { kind: "invalid", garbled: "fault" in data, ...reading };
      }
      this.#add(correctionOf(reply, unusable, history.tools.length > 0 && !steps.end));
      inARow.push(unusable);
      if (inARow.length === UNUSABLE_IN_A_ROW || inAll === UNUSABLE_IN_ALL) {
        throw steps.end ? explainStop(steps, role) : explainUnusable(unusable, role, settings.role, inAll);
      }
      inAll += 1;
      if (unusable.garbled && inARow.length === UNUSABLE_IN_A_ROW - 1) {
        history.tryOtherMode({ keepTools: steps.made > 0 && unusable.kind !== "empty" });
      }
    }
  }

  /** Adds the turn that an ask starts with, and gives the ask its own count of steps. */
  #begin(format: Request["format"]): Steps {
    const history = this.#history;
    const { isEmpty } = history;
    const { closing = "", ...question } = this.#untold ?? { sections: [], closing: SAY.goOn };
    const turn = history.addQuestion(
      { ...question, closing: closing + (this.#steps.end ? SAY.toolsAgain : "") },
      format,
    );
    if (isEmpty) this.#record("system", history.system);
    for (const { caption } of turn.images ?? []) this.#record("user", caption);
    this.#record("user", turn.data + turn.closing);
    this.#untold = null;
    return (this.#steps = new Steps(history.connection.settings.steps));
  }

  /** The model's next reply, with its calls whether they came natively or in its text. */
  async #nextReply(wantsSchema: boolean): Promise<Reply> {
    const { connection, tools } = this.#history;
    let reply = await connection.send(this.#history.draft({ mayCall: !this.#steps.end, wantsSchema }));
    if (tools.length === 0 && reply.calls.length > 0) reply = { ...reply, calls: [], wire: undefined };
    if (tools.length > 0 && reply.calls.length === 0) {
      const written = readCalls(reply.text, tools);
      if (written.calls.length > 0) reply = { ...reply, ...written, wire: undefined };
    }
    for (const text of [reply.commentary, reply.text]) if (text?.trim()) this.#record("assistant", text);
    return reply;
  }

  /** Runs a reply's calls in order, and gives whether any did something new. */
  async #runCalls({ text, commentary, calls, wire }: Reply): Promise<boolean> {
    const steps: ModelTurn["steps"] = [];
    let worked = false;
    for (const call of calls) {
      this.#record("tool_call", call.json, call.name);
      const runs = !this.#steps.end;
      const output = runs ? await this.#run(call) : SAY.notRun;
      const result = cutToTokens(redact(output, this.#options.secrets), this.#history.resultTokens);
      if (runs && this.#steps.count(call, result)) worked ||= this.#isSound(call);
      this.#record("tool_result", result, call.name);
      steps.push({ call, result });
    }
    // Servers refuse a history that holds a malformed native call, even their own. As text it does no harm.
    const native = calls.every((call) => call.id !== "" && this.#isSound(call));
    const warning = this.#steps.warning();
    const note = warning ? SAY[warning] : "";
    this.#add({ text: commentary || text, steps, native, wire: native ? wire : undefined, note });
    return worked;
  }

  async #run({ name, json }: ToolCall): Promise<string> {
    const { tools } = this.#history;
    return (await tools.find((tool) => tool.name === name)?.run(json)) ?? noSuchTool(name, tools);
  }

  #isSound({ name, json }: ToolCall): boolean {
    return this.#history.tools.some((tool) => tool.name === name) && isJsonObject(json);
  }

  #add(turn: ModelTurn): void {
    this.#history.addReply(turn);
    if (turn.note !== "") this.#record("user", turn.note);
  }

  #record(kind: TranscriptEntry["kind"], text: string, tool?: string): void {
    const { secrets, onTranscript } = this.#options;
    const { role } = this.#history.connection;
    onTranscript?.({ role, kind, text: redact(text, secrets), ...(tool && { tool: redact(tool, secrets) }) });
  }
}
