import { z } from "zod";

const ModelName = z.string().trim().min(1);
const Count = z.int().positive();
const Rate = z.number().nonnegative();

/** Node's `fetch` gives up on a server that has been silent for this long, whatever the client asks. */
const LONGEST_CALL_SECONDS = 300;

/** US dollars for a million tokens. A cache rate that is left out equals `input`. */
const Price = z.strictObject({
  input: Rate,
  output: Rate,
  cached_input: Rate.optional(),
  cache_write: Rate.optional(),
});
export type Price = z.infer<typeof Price>;

export const ModelsConfig = z.strictObject({
  planner: ModelName.default("gpt-6.2-sol"),
  coder: ModelName.default("gpt-6.2-sol"),
  reviewer: ModelName.default("gpt-6.2-sol"),
  /** When absent: Responses at OpenAI itself, Chat Completions anywhere else. */
  api: z.enum(["chat", "responses"]).optional(),
  /** The window that a prompt and its reply must share. */
  context_tokens: Count.default(128_000),
  timeout_seconds: z.number().positive().max(LONGEST_CALL_SECONDS).default(LONGEST_CALL_SECONDS),
  /** These three are sent only when set, since many models refuse them. */
  output_tokens: Count.optional(),
  temperature: z.number().min(0).max(2).optional(),
  reasoning_effort: z.enum(["none", "minimal", "low", "medium", "high", "xhigh", "max"]).optional(),
  prices: z.record(z.string(), Price).default({}),
  /** What stands in for `limits.run_usd` when a model's price is unknown. */
  unpriced: z.strictObject({ calls: Count.default(30), tokens: Count.default(1_000_000) }).prefault({}),
});
export type ModelsConfig = z.infer<typeof ModelsConfig>;
