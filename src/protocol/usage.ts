import * as z from "zod";

export const Role = z.enum(["planner", "coder", "reviewer"]);
export type Role = z.infer<typeof Role>;

/** One billed model call, usable or not. */
export const ModelCall = z.object({
  role: Role,
  model: z.string(),
  input_tokens: z.int().nonnegative(),
  output_tokens: z.int().nonnegative(),
  /** Null when the model's price is unknown, which is not the same as free. */
  usd: z.number().nonnegative().nullable(),
});
export type ModelCall = z.infer<typeof ModelCall>;

export interface Spend {
  calls: number;
  tokens: number;
  /** The cost of the calls that have a price. */
  usd: number;
  unpricedCalls: number;
}

export function spendOf(calls: readonly ModelCall[]): Spend {
  return {
    calls: calls.length,
    tokens: calls.reduce((sum, call) => sum + call.input_tokens + call.output_tokens, 0),
    usd: calls.reduce((sum, call) => sum + (call.usd ?? 0), 0),
    unpricedCalls: calls.filter((call) => call.usd === null).length,
  };
}
