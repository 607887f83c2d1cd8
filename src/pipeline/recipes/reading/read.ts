import * as z from "zod";
import { readYaml, type YamlFault } from "../../../config/yaml.ts";
import type { Recipe } from "../recipe.ts";
import { flowRemarks } from "./flow.ts";
import { needRemarks, type Surroundings } from "./needs.ts";
import type { Remark } from "./remark.ts";
import { recipeSchema } from "./schema.ts";
import { withTextQuoted } from "./source.ts";

const MAX_RECIPE_CHARACTERS = 64 * 1024;

export interface RecipeReading {
  /** Null if there are errors. */
  recipe: Recipe | null;
  errors: YamlFault[];
  warnings: YamlFault[];
}

const Tree = z.unknown().refine(hasNoCycle, "an alias refers to the value that holds it");

/** Reads a recipe's YAML, and places everything that is wrong with it on its line. */
export function readRecipe(written: string, around: Surroundings): RecipeReading {
  const refused = (errors: YamlFault[]) => ({ recipe: null, errors, warnings: [] });
  if (written.length > MAX_RECIPE_CHARACTERS) {
    return refused([{ line: 1, message: `the file is longer than ${MAX_RECIPE_CHARACTERS} characters` }]);
  }
  const text = withTextQuoted(written);
  const data = readYaml(text, Tree);
  if ("faults" in data) return refused(data.faults);
  const parsed = readYaml(text, recipeSchema(data.value));
  if ("faults" in parsed) return refused(parsed.faults);

  const remarks = [...flowRemarks(parsed.value), ...needRemarks(parsed.value, around)];
  const isError = ({ level }: Remark) => level === "error" || (level === "unmet" && around.args !== null);
  const errors = placed(text, remarks.filter(isError));
  const warnings = placed(
    text,
    remarks.filter((found) => !isError(found)),
  );
  return { recipe: errors.length > 0 ? null : parsed.value, errors, warnings };
}

/** Has the YAML reader find the lines, by way of a schema that makes exactly these remarks. */
function placed(text: string, remarks: readonly Remark[]): YamlFault[] {
  if (remarks.length === 0) return [];
  const reading = readYaml(
    text,
    z.unknown().superRefine((_, context) => {
      for (const { at, message } of remarks) context.addIssue({ code: "custom", path: at, message });
    }),
  );
  return "faults" in reading ? reading.faults : [];
}

function hasNoCycle(data: unknown): boolean {
  try {
    JSON.stringify(data);
    return true;
  } catch {
    return false;
  }
}
