import type { ModelsConfig, Price } from "../config/models.ts";
import type { Usage } from "./api.ts";

/** OpenAI's standard rates in December 2026, for prompts of up to 272,000 tokens. */
const LIST_PRICES: Record<string, Price> = {
  "gpt-6.3-astra": { input: 8, output: 40, cached_input: 0.4, cache_write: 10 },
  "gpt-6.2-astra": { input: 8, output: 40, cached_input: 0.4, cache_write: 10 },
  "gpt-6-astra": { input: 10, output: 50, cached_input: 1, cache_write: 12.5 },
  "gpt-6.2-sol": { input: 2, output: 10 },
  "gpt-6.1-sol": { input: 2, output: 10, cached_input: 0.1 },
  "gpt-6-sol": { input: 2, output: 10, cached_input: 0.2, cache_write: 2.5 },
  "gpt-6-luna": { input: 0.1, output: 0.5, cached_input: 0.01, cache_write: 0.125 },
};

export function priceOf(model: string, config: ModelsConfig): Price | null {
  return new Map(Object.entries({ ...LIST_PRICES, ...config.prices })).get(model) ?? null;
}

export function costOf({ input, cacheRead, cacheWrite, output }: Usage, price: Price): number {
  const microdollars =
    Math.max(0, input - cacheRead - cacheWrite) * price.input +
    cacheRead * (price.cached_input ?? price.input) +
    cacheWrite * (price.cache_write ?? price.input) +
    output * price.output;
  return Math.ceil(microdollars) / 1e6;
}
