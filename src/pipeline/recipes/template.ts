import { named } from "../../config/recipes.ts";
import type { Config } from "../../config/schema.ts";
import { isRepoPath } from "../../protocol/path.ts";
import { OrchError } from "../../protocol/problem.ts";
import { quoted } from "../gates/phrases.ts";

export const ENV_PLACEHOLDER = /\{\{\s*env\.(\w+)\s*\}\}/;
/** A second `$` in front makes one plain text. */
const DOLLAR_PLACEHOLDER = /(\$?)\$(ARGUMENTS\b|TASK\b|\d+)/;
const PLACEHOLDER = new RegExp(`${ENV_PLACEHOLDER.source}|${DOLLAR_PLACEHOLDER.source}`, "g");

export interface Values {
  args: readonly string[];
  env: Config["recipes"]["env"];
  task: { number: number; text: string } | null;
}

export type Placeholder =
  { kind: "env"; name: string } | { kind: "argument"; index: number } | { kind: "task" };

export function placeholdersIn(text: string): Placeholder[] {
  return [...text.matchAll(PLACEHOLDER)].flatMap(([, name, escape, word]): Placeholder[] => {
    if (name !== undefined) return [{ kind: "env", name }];
    if (escape || word === "ARGUMENTS") return [];
    return [
      word === "TASK" || Number(word) === 0 ? { kind: "task" } : { kind: "argument", index: Number(word) },
    ];
  });
}

/** One pass, so a value is never searched for placeholders. One with no value stays, as "$5" may be a price. */
export function fill(text: string, { args, env, task }: Values): string {
  return text.replace(PLACEHOLDER, (whole, name?: string, escape?: string, word?: string) => {
    if (name !== undefined) return String(named(env, name) ?? whole);
    if (escape) return whole.slice(1);
    if (word === "ARGUMENTS") return args.join(" ");
    if (word === "TASK") return task?.text ?? whole;
    return String((Number(word) === 0 ? task?.number : args[Number(word) - 1]) ?? whole);
  });
}

/** Fills every string in a JSON value. One that is only `{{ env.x }}` takes that value's type. */
export function fillDeep(value: unknown, values: Values): unknown {
  if (typeof value === "string") {
    const [whole, name = ""] = ENV_PLACEHOLDER.exec(value) ?? [];
    return (whole === value ? named(values.env, name) : undefined) ?? fill(value, values);
  }
  if (Array.isArray(value)) return value.map((item) => fillDeep(item, values));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, fillDeep(item, values)]));
}

/** The path from the top of the repository, or null if it leads anywhere else. */
export function repoPathOf(written: string): string | null {
  const path = written.replace(/^(\.\/)+/, "");
  return isRepoPath(path) && !/^~|^[A-Za-z]:\//.test(written) ? path : null;
}

export function fillPath(template: string, values: Values): string {
  const filled = fill(template, values);
  const path = repoPathOf(filled);
  if (path !== null) return path;
  throw new OrchError(
    "bad_recipe",
    `The recipe's path ${quoted(template)} comes out as ${quoted(filled)}, which is not inside the repository.`,
    "Correct the recipe, or what it fills in.",
  );
}
