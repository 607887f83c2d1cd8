import type { Config } from "../../config/schema.ts";
import { OrchError } from "../../protocol/problem.ts";
import type { PromptStep } from "./recipe.ts";

/** The step's own worker; else the task's, or the coder, if the step's roles admit it; else its first role. */
export function roleOf(
  { worker, roles }: Pick<PromptStep, "worker" | "roles">,
  labels: readonly string[],
  { workers }: Pick<Config, "workers">,
): string {
  if (worker !== null) return worker;
  const isOnTask = (label: string) => labels.some((other) => other.toLowerCase() === label.toLowerCase());
  const [chosen = "coder", rival] = Object.keys(workers).filter((name) =>
    workers[name]?.labels.some(isOnTask),
  );
  if (rival !== undefined) {
    throw new OrchError(
      "several_workers",
      `The issue's labels name two workers, ${chosen} and ${rival}.`,
      "Remove one of those labels, and try again.",
    );
  }
  return roles === null || roles.includes(chosen) ? chosen : (roles[0] ?? chosen);
}
