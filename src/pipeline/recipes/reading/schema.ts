import * as z from "zod";
import { RecipeName } from "../../../protocol/recipe.ts";
import { handlerFor, HANDLERS, OLDER_NAMES } from "../handlers/index.ts";
import { Status } from "../handlers/task.ts";
import type { HandlerStep, LeafStep, PromptPart, Recipe, Step } from "../recipe.ts";
import { repoPathOf } from "../template.ts";
import type { Place } from "./remark.ts";

const MAX_STEPS = 50;
const OUTSIDE = "expected a path inside the repository, such as ./notes/plan.md";

const Retry = z.int().min(0).max(10);
const Id = z
  .string()
  .regex(/^[\p{L}\p{N}_][\p{L}\p{N}_. -]{0,63}$/u, "expected up to 64 letters, digits, spaces, - . and _");
const Path = z.string().refine((path) => repoPathOf(path) !== null, OUTSIDE);
const Paths = z.array(Path).max(50).default([]);

/** `./notes/plan.md` is a file, and `./configure must run first` is not. */
function namesFile(part: string): boolean {
  return /^(?:(?:\.{1,2}|~)\/(?:\S+|.*\.\w+)|\/\S+)$/.test(part.replace(/\{\{.{0,80}?\}\}/g, "x"));
}

const Parts = z
  .array(
    z
      .string('expected text or a ./path; put quotes around text that holds ": "')
      .refine((part) => !namesFile(part) || repoPathOf(part) !== null, OUTSIDE),
    "expected a list of text and ./paths",
  )
  .max(100);

// `npm run docs` copies these descriptions into the manual.
export const RecipeKeys = z.strictObject({
  name: z.string().optional().describe("A name for people. Orch knows a recipe by its file's name."),
  description: z.string().default("").describe("What `orch recipe list` shows."),
  prompt: Parts.default([]).describe("Text and `./files` that go before the prompt of every step."),
  retry: Retry.default(3).describe("How often a prompt, a loop or a `return_to_agent` may be tried again."),
  debug: z.boolean().default(false).describe("Prints why each failed try failed."),
});

export const Common = z.strictObject({
  id: Id.optional().describe("What other steps call this one. Without it, that is `name`, or else `step-N`."),
  name: z.string().optional().describe("Stands in for a missing `id`."),
  description: z.string().default("").describe("One line, which the model sees too."),
  retry: Retry.optional().describe("Retries of this step. A handler that closes no loop has none otherwise."),
  on_error: z
    .strictObject({
      return_to_agent: Id.optional().describe(
        "An earlier step from which the run goes on, told of the failure, when this one has no retries left.",
      ),
      tm_status: Status.optional().describe("The status that the issue then gets."),
    })
    .optional(),
  task_list: Path.optional().describe(
    "A file of up to 100 lines like `- [ ] Do this`. The step runs once for each, and Orch keeps the marks.",
  ),
  loop: Id.optional().describe(
    "An earlier step. All from there to here run for each task, and again if this one fails. Loops do not overlap.",
  ),
});

export const Writing = z.object({
  output: Paths.describe("Files that must exist afterwards. A handler's answer is saved to them."),
  output_list: Paths.describe("Files that must exist after each task of a list."),
  allowed_file_patterns: z
    .array(z.string().trim().min(1))
    .max(100)
    .optional()
    .describe(
      "What the step may edit besides its outputs: globs, `kind:test`, `kind:docs`, `kind:manifest` and `kind:source`. A `!` in front takes paths out.",
    ),
});

export const Prompting = z.object({
  prompt: Parts.describe("What to do. An item that starts with `./` is a file, and any other is text."),
  prompt_optional: Parts.default([]).describe("Like `prompt`, but a missing file is passed over."),
  roles: z
    .array(RecipeName)
    .min(1)
    .optional()
    .describe(
      "Who may do the step: `planner`, `coder`, `reviewer` or a worker. The task's worker or coder does it if listed, and else the first.",
    ),
  worker: RecipeName.optional().describe("One of the config's `workers`, which takes the model's place."),
});

type Raw = Record<string, unknown>;

/**
 * The one schema of recipes. It is put together for the keys that `data` has, so that a fault is reported
 * against the kind of step that was meant, and not against every kind.
 */
export function recipeSchema(data: unknown): z.ZodType<Recipe> {
  return RecipeKeys.extend({ steps: listSchema(mappingOf(data).steps, ["steps"], stepSchema) }).transform(
    ({ description, prompt, retry, debug, steps }) => {
      return { description, prompt: partsOf(prompt, ["prompt"], false), retry, debug, steps };
    },
  );
}

function listSchema<Item>(
  data: unknown,
  at: Place,
  schemaOf: (raw: Raw, at: Place) => z.ZodType<Item>,
): z.ZodType<Item[]> {
  const items: unknown[] = Array.isArray(data) && data.length <= MAX_STEPS ? data : [];
  const [first, ...rest] = items.map((item, index) => schemaOf(mappingOf(item), [...at, index]));
  return first ? z.tuple([first, ...rest]) : z.never(`expected a list of 1 to ${MAX_STEPS} steps`);
}

function stepSchema(raw: Raw, at: Place): z.ZodType<Step> {
  if (!("parallel" in raw) && raw.uses !== "parallel") return leafSchema(raw, at);
  const childrenAt = (data: unknown, ...keys: string[]) => listSchema(data, [...at, ...keys], leafSchema);
  const group = (step: z.infer<typeof Common>, children: LeafStep[]): Step => {
    return { ...baseOf(step, at), kind: "parallel", children };
  };
  if ("children" in raw || raw.uses === "parallel") {
    const marks = { parallel: z.literal(true).optional(), uses: z.literal("parallel").optional() };
    const children = childrenAt(raw.children, "children");
    return Common.extend({ ...marks, children }).transform((step) => group(step, step.children));
  }
  if (Array.isArray(raw.parallel)) {
    const parallel = childrenAt(raw.parallel, "parallel");
    return Common.extend({ parallel }).transform((step) => group(step, step.parallel));
  }
  const children = childrenAt(mappingOf(raw.parallel).children, "parallel", "children");
  const parallel = z.strictObject({ children }, "expected a list of steps");
  return Common.extend({ parallel }).transform((step) => group(step, step.parallel.children));
}

function leafSchema(raw: Raw, at: Place): z.ZodType<LeafStep> {
  if ("parallel" in raw) return z.never("expected a prompt or a handler; parallel steps do not nest");
  if ("uses" in raw || "run" in raw) return handlerSchema(raw, at);
  return Common.extend({
    ...Prompting.shape,
    prompt: "prompt" in raw ? Parts : z.never("expected a step with one of prompt, uses, run, parallel"),
    ...Writing.shape,
  }).transform((step) => ({
    ...baseOf(step, at),
    ...writingOf(step),
    kind: "prompt",
    prompt: [
      ...partsOf(step.prompt, [...at, "prompt"], false),
      ...partsOf(step.prompt_optional, [...at, "prompt_optional"], true),
    ],
    roles: step.roles ?? null,
    worker: step.worker ?? null,
  }));
}

/** The arguments stand under `with`, or beside `uses` as the older spellings have them. */
function handlerSchema(raw: Raw, at: Place): z.ZodType<HandlerStep> {
  const handler = handlerFor("uses" in raw ? raw.uses : "run", raw);
  if (!handler) {
    const names = [...HANDLERS.map(({ name }) => name), ...OLDER_NAMES].join(", ");
    const uses = z.never(`unknown handler ${JSON.stringify(raw.uses ?? "")}; expected one of ${names}`);
    return z.object({ uses }).transform((step) => step.uses);
  }
  const holder = "uses" in raw ? ["with", "pr"].find((key) => key in raw) : undefined;
  const { shape } = handler.args;
  const own = holder ? { [holder]: handler.args.prefault({}) } : shape;
  const keys: z.ZodRawShape =
    "uses" in raw ? { uses: z.string(), ...own } : { run: z.string().trim().min(1) };
  const Known = Common.extend(Writing.shape);

  return z.strictObject({ ...Known.shape, ...keys }).transform((parsed) => {
    const step: Raw & z.infer<typeof Known> = parsed;
    const beside = Object.fromEntries(Object.keys(shape).map((key) => [key, step[key]]));
    return {
      ...baseOf(step, at),
      ...writingOf(step),
      kind: "handler",
      handler,
      args: "uses" in raw ? mappingOf(holder ? step[holder] : beside) : { command: step.run },
      argsAt: holder ? [...at, holder] : at,
    };
  });
}

function baseOf(step: z.infer<typeof Common>, at: Place) {
  const position = at.flatMap((key) => (typeof key === "number" ? key + 1 : [])).join("-");
  const { on_error } = step;
  return {
    id: step.id ?? (step.name?.trim().slice(0, 64) || `step-${position}`),
    at,
    description: step.description,
    retry: step.retry ?? null,
    onError: on_error
      ? { returnTo: on_error.return_to_agent ?? null, status: on_error.tm_status ?? null }
      : null,
    taskList: step.task_list ?? null,
    loop: step.loop ?? null,
  };
}

function writingOf(step: z.infer<typeof Writing>) {
  return { output: step.output, outputList: step.output_list, patterns: step.allowed_file_patterns ?? null };
}

function partsOf(parts: readonly string[], at: Place, optional: boolean): PromptPart[] {
  return parts.map((value, index) => {
    return { kind: namesFile(value) ? "file" : "text", value, optional, at: [...at, index] };
  });
}

function mappingOf(data: unknown): Raw {
  return typeof data === "object" && data !== null ? { ...data } : {};
}
