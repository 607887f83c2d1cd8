import * as z from "zod";

/** Why Orch stopped. `code` is stable, for programs; the rest is plain text, for people. */
export const Problem = z.object({
  code: z.string().regex(/^[a-z][a-z0-9_]{0,63}$/),
  /** What happened, and why. */
  message: z.string(),
  /** What to do about it. */
  next: z.string(),
});
export type Problem = z.infer<typeof Problem>;

/** A failure that Orch expected and can explain. Anything else that is thrown is a bug. */
export class OrchError extends Error {
  readonly problem: Problem;

  constructor(code: string, message: string, next: string, options?: ErrorOptions) {
    super(message, options);
    this.name = "OrchError";
    this.problem = { code, message, next };
  }

  static of({ code, message, next }: Problem): OrchError {
    return new OrchError(code, message, next);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function problemOf(error: unknown): Problem {
  if (error instanceof OrchError) return error.problem;
  return {
    code: "internal_error",
    message: `Orch hit an unexpected error: ${messageOf(error)}`,
    next: "Try again. If it happens again, report it to Orch's maintainers with this message.",
  };
}
