import * as z from "zod";

export const DEFAULT_PROVIDER = "openai";
const DEFAULT_MODEL = "gpt-6.2-sol";
const DEFAULT_CLAUDE_MODEL = "claude-sonnet-5-6";

const ModelName = z.string().trim().min(1);
const Count = z.int().positive();
const Rate = z.number().nonnegative();

export const LONGEST_SILENCE_SECONDS = 3600;
/** The share of the window kept for the reply when the config sets no `output_tokens`. */
const REPLY_SHARE = 0.25;

const ApiName = z.enum(["chat", "responses", "messages"]);
export type ApiName = z.infer<typeof ApiName>;

const Price = z.strictObject({
  input: Rate.describe("US dollars for a million tokens of the prompt."),
  output: Rate.describe("US dollars for a million tokens of the reply."),
  cached_input: Rate.optional().describe("The rate for reading from the cache, if it differs from `input`."),
  cache_write: Rate.optional().describe("The rate for writing to the cache, if it differs from `input`."),
});
export type Price = z.infer<typeof Price>;

/** A provider's name is the prefix of two environment variables. Those of GitHub and Orch hold other secrets. */
const Provider = z
  .string()
  .regex(/^[a-z][a-z0-9_-]{0,39}$/, "expected a short name in lower case, such as openrouter")
  .refine((name) => !/^(github|gh|actions|orch)($|[_-])/.test(name), "that name is reserved");

const DEFAULT_TUNING = {
  context_tokens: 128_000,
  timeout_seconds: 300,
  steps: 100,
  tools: "native" as "native" | "text",
};

/** What can be set for all models, and again for one. `settingsOf` applies the defaults, under both layers. */
const Tuning = z
  .strictObject({
    provider: Provider.describe(
      "Names the variables that hold the URL and the key: `my-server` stands for `MY_SERVER_BASE_URL` and `MY_SERVER_API_KEY`.",
    ),
    api: ApiName.describe(
      "Without it, Orch uses `responses` at OpenAI, `messages` at Anthropic and `chat` anywhere else.",
    ),
    context_tokens: Count.meta({ default: DEFAULT_TUNING.context_tokens }).describe(
      "The window that a prompt and its reply share. A quarter of it, or `output_tokens`, is kept for the reply.",
    ),
    timeout_seconds: z
      .number()
      .positive()
      .max(LONGEST_SILENCE_SECONDS)
      .meta({ default: DEFAULT_TUNING.timeout_seconds })
      .describe("How long the server may send nothing. A reply that keeps coming has no limit."),
    steps: z
      .int()
      .min(0)
      .meta({ default: DEFAULT_TUNING.steps })
      .describe("How many tool calls may go before one answer. With 0 the model gets no tools."),
    lookups: z.int().min(0).max(50).describe("The older name of `steps`."),
    tools: z
      .enum(["native", "text"])
      .meta({ default: DEFAULT_TUNING.tools })
      .describe(
        "Choose `text` for a server that takes tools but ignores them. Orch notices one that refuses them.",
      ),
    // Many models refuse these three, so they are sent only when set.
    output_tokens: Count.describe("The longest reply, reasoning included."),
    temperature: z
      .number()
      .min(0)
      .max(2)
      .describe("It is sent only when set, and never to the Messages API."),
    reasoning_effort: z
      .enum(["none", "minimal", "low", "medium", "high", "xhigh", "max"])
      .describe("It is sent only when set."),
  })
  .partial();

/** A name alone is short for `{ name }`. */
const Choice = z.preprocess(
  (choice) => (typeof choice === "string" ? { name: choice } : choice),
  Tuning.extend({ name: ModelName.describe("The model, as its provider spells it.") }),
);

export const ModelsConfig = Tuning.extend({
  planner: Choice.optional().describe(
    `The model that plans: its name, or a mapping with \`name\` and any of the settings above. Each role defaults to \`${DEFAULT_MODEL}\`, or at Anthropic to \`${DEFAULT_CLAUDE_MODEL}\`.`,
  ),
  coder: Choice.optional().describe("The model that writes the patch, given like `planner`."),
  reviewer: Choice.optional().describe(
    "The model that reviews the patch and tries to break it, given like `planner`.",
  ),
  stronger: Choice.optional().describe(
    "The model that takes over from the coder after a failed attempt, given like `planner`.",
  ),
  prices: z
    .record(z.string(), Price)
    .default({})
    .describe(
      "Prices by model. Orch has those of GPT-6 and Claude models built in, and prefers a cost that the server reports.",
    ),
  unpriced: z
    .strictObject({
      calls: Count.default(500).describe("The calls that one run may make to models whose price is unknown."),
      tokens: Count.default(20_000_000).describe("The tokens that one run may use of such models."),
      day_tokens: Count.default(100_000_000).describe(
        "The tokens that a day's runs on GitHub may use of such models.",
      ),
    })
    .prefault({}),
});
export type ModelsConfig = z.infer<typeof ModelsConfig>;

/** The keys under `models` that choose a model. */
export type ModelRole = "planner" | "coder" | "reviewer" | "stronger";

export type ModelSettings = z.infer<typeof Choice> &
  typeof DEFAULT_TUNING & { provider: string; role: ModelRole };

/** One model's own settings, over those for all models, over the defaults. */
export function settingsOf(
  config: ModelsConfig,
  role: ModelRole,
  defaultProvider: (model: string | undefined) => string = () => DEFAULT_PROVIDER,
): ModelSettings {
  const own = config[role];
  // A key with no value in YAML is present here, and must not hide what lies under it.
  const set = [config, own ?? {}].flatMap((layer) => {
    const tuning = Tuning.strip().parse(layer);
    return Object.entries({ ...tuning, steps: tuning.steps ?? tuning.lookups }).filter(
      ([, value]) => value !== undefined,
    );
  });
  const provider = own?.provider ?? config.provider ?? defaultProvider(own?.name);
  const name = own?.name ?? (provider === "anthropic" ? DEFAULT_CLAUDE_MODEL : DEFAULT_MODEL);
  return { ...DEFAULT_TUNING, ...Object.fromEntries(set), provider, name, role };
}

/** The part of the window that is kept for the reply. */
export function replyTokensOf({ context_tokens, output_tokens }: ModelSettings): number {
  return output_tokens ?? Math.ceil(context_tokens * REPLY_SHARE);
}
