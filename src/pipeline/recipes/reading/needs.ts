import { named } from "../../../config/recipes.ts";
import { CONFIG_PATH, type Config } from "../../../config/schema.ts";
import { Role } from "../../../protocol/usage.ts";
import {
  blocksOf,
  withChildren,
  type PromptPart,
  type PromptStep,
  type Recipe,
  type Step,
} from "../recipe.ts";
import { fill, placeholdersIn, repoPathOf } from "../template.ts";
import { expectedOneOf, remark, type Place, type Remark } from "./remark.ts";

/** What a recipe is read against. */
export interface Surroundings {
  config: Config;
  /** Null when no run is at hand. */
  args: readonly string[] | null;
  /** Whether the repository has a file. Without it, prompt files are not looked for. */
  hasFile?: (path: string) => boolean;
}

/** A string with placeholders. In prose, and to a shell, a `$1` with no value does no harm. */
interface Template {
  text: string;
  at: Place;
  use: "path" | "value" | "prose";
}

/** What the recipe needs and the config, the arguments or the repository lack. */
export function needRemarks(recipe: Recipe, around: Surroundings): Remark[] {
  const shared = recipe.prompt.map(templateOf).flatMap((template) => unfilled(template, true, around));
  const ofSteps = blocksOf(recipe).flatMap(({ steps, listOwner }) =>
    withChildren(steps).flatMap((step) => [
      ...(step.taskList === null
        ? []
        : unfilled({ text: step.taskList, at: [...step.at, "task_list"], use: "path" }, false, around)),
      ...templatesOf(step).flatMap((template) => unfilled(template, listOwner !== undefined, around)),
      ...stepRemarks(step, around.config),
    ]),
  );
  return [...shared, ...ofSteps, ...promptRemarks(recipe, around)];
}

function templateOf({ kind, value, optional, at }: PromptPart): Template {
  return { text: value, at, use: kind === "file" && !optional ? "path" : "prose" };
}

function templatesOf(step: Step): Template[] {
  if (step.kind === "parallel") return [];
  return [
    ...stringsIn(step.output, [...step.at, "output"], "path"),
    ...stringsIn(step.outputList, [...step.at, "output_list"], "path"),
    ...stringsIn(step.patterns, [...step.at, "allowed_file_patterns"], "value"),
    ...(step.kind === "prompt"
      ? step.prompt.map(templateOf)
      : stringsIn(step.args, step.argsAt, step.handler.fillsItself ? "prose" : "value")),
  ];
}

function stringsIn(value: unknown, at: Place, use: Template["use"]): Template[] {
  if (typeof value === "string") return [{ text: value, at, use }];
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) =>
    stringsIn(item, [...at, Array.isArray(value) ? Number(key) : key], use),
  );
}

function unfilled({ text, at, use }: Template, hasTask: boolean, { config, args }: Surroundings): Remark[] {
  const { env } = config.recipes;
  const remarks = placeholdersIn(text).flatMap((placeholder) => {
    if (placeholder.kind === "env") {
      if (named(env, placeholder.name) !== undefined) return [];
      const message = `{{ env.${placeholder.name} }} has no value; expected recipes.env.${placeholder.name} in ${CONFIG_PATH}`;
      return remark("unmet", at, message);
    }
    if (use === "prose") return [];
    if (placeholder.kind === "task") {
      return hasTask ? [] : remark("error", at, "$0 and $TASK have no value here; expected a task_list");
    }
    if (args === null || placeholder.index <= args.length) return [];
    const message = `$${placeholder.index} has no value; expected at least ${placeholder.index} after the recipe's name, and got ${args.length}`;
    return remark("unmet", at, message);
  });
  const filled = fill(text, { args: args ?? ["$1"], env, task: null });
  if (use === "path" && repoPathOf(filled) === null) {
    remarks.push(
      remark(
        "unmet",
        at,
        `this comes out as ${JSON.stringify(filled)}; expected a path inside the repository`,
      ),
    );
  }
  return remarks;
}

function stepRemarks(step: Step, config: Config): Remark[] {
  if (step.kind === "prompt") return authorRemarks(step, config);
  if (step.kind === "parallel") return [];
  return step.handler
    .check(step.args, config)
    .map((found) => ({ ...found, at: [...step.argsAt, ...found.at] }));
}

function authorRemarks({ roles, worker, at }: PromptStep, config: Config): Remark[] {
  const workers = Object.keys(config.workers);
  const known = [...Role.options, ...workers];
  const remarks = (roles ?? []).flatMap((role, index) =>
    known.includes(role)
      ? []
      : remark(
          "unmet",
          [...at, "roles", index],
          `unknown role "${role}"; expected one of ${known.join(", ")}, or a name under workers in ${CONFIG_PATH}`,
        ),
  );
  if (worker === null) return remarks;
  if (!workers.includes(worker)) {
    const expected = expectedOneOf(workers, `expected workers.${worker} in ${CONFIG_PATH}`);
    remarks.push(remark("unmet", [...at, "worker"], `unknown worker "${worker}"; ${expected}`));
  }
  if (roles && !roles.includes(worker)) {
    remarks.push(
      remark(
        "error",
        [...at, "worker"],
        `the step's roles leave "${worker}" out; expected one of ${roles.join(", ")}`,
      ),
    );
  }
  return remarks;
}

function promptRemarks(recipe: Recipe, { hasFile }: Surroundings): Remark[] {
  const written = new Set<string | null>();
  const about = ({ kind, value, optional, at }: PromptPart): Remark[] => {
    if (kind === "text") {
      const isLikePath = /^\S+\.(md|txt)$/.test(value);
      return isLikePath ? [remark("warning", at, `this is sent as text; write ./${value} for the file`)] : [];
    }
    const path = repoPathOf(value) ?? value;
    if (optional || !hasFile || path.includes("$") || path.includes("{{")) return [];
    if (written.has(path) || hasFile(path)) return [];
    return [
      remark("warning", at, `${value} is not there yet; the step fails unless an earlier one writes it`),
    ];
  };
  const remarks = recipe.prompt.flatMap(about);
  for (const step of withChildren(recipe.steps)) {
    if (step.kind === "prompt") remarks.push(...step.prompt.flatMap(about));
    if (step.kind !== "parallel") for (const path of step.output) written.add(repoPathOf(path));
  }
  return remarks;
}
