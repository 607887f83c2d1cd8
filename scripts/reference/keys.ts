// Lists the keys of a file's schema, for the config and for recipes.
import * as z from "zod";
import { code, table } from "./markdown.ts";

interface Key {
  path: string;
  value: string;
  fallback: unknown;
  description: string;
}

export function keysTable(schema: z.core.$ZodType, path = ""): string {
  const rows = keysOf(schema, path).map((key) => [
    code(key.path),
    key.value,
    isWorthShowing(key.fallback) ? code(String(key.fallback)) : "",
    key.description,
  ]);
  return table(["Key", "Value", "Default", "Meaning"], rows);
}

/** Only a mapping may go without a description, since its own keys speak for it. */
function keysOf(schema: z.core.$ZodType, path: string): Key[] {
  const layers = layersOf(schema);
  const inner = layers.at(-1) ?? schema;
  const below = hasShortForm(layers) ? [] : keysBelow(inner, path);
  const metas = layers.map((layer) => z.globalRegistry.get(layer));
  const description = metas.find((meta) => meta?.description)?.description;
  if (description === undefined) {
    if (below.length === 0) throw new Error(`The key ${path} has no description. Give its schema one.`);
    return below;
  }
  const withDefault = layers.find((layer) => layer instanceof z.ZodDefault);
  const fallback = withDefault?.def.defaultValue ?? metas.find((meta) => meta?.default)?.default;
  const value = hasShortForm(layers) ? "text or mapping" : valueOf(inner);
  return [{ path, value, fallback, description }, ...below];
}

function keysBelow(schema: z.core.$ZodType, path: string): Key[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => keysBelow(option, path));
  if (schema instanceof z.ZodRecord) return keysBelow(schema.valueType, `${path}.NAME`);
  if (!(schema instanceof z.ZodObject)) return [];
  return Object.entries<z.core.$ZodType>(schema.shape).flatMap(([key, inner]) =>
    keysOf(inner, path ? `${path}.${key}` : key),
  );
}

/** A schema and all that it wraps, down to what a user types. */
function layersOf(schema: z.core.$ZodType): z.core.$ZodType[] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) {
    return [schema, ...layersOf(schema.unwrap())];
  }
  if (!(schema instanceof z.ZodPipe)) return [schema];
  return [schema, ...layersOf(schema.in instanceof z.ZodTransform ? schema.out : schema.in)];
}

/** A model's name stands for a mapping, whose keys are those of the section around it. */
function hasShortForm(layers: readonly z.core.$ZodType[]): boolean {
  return layers.some((layer) => layer instanceof z.ZodPipe && layer.out instanceof z.ZodObject);
}

function valueOf(wrapped: z.core.$ZodType): string {
  const schema = layersOf(wrapped).at(-1);
  if (schema instanceof z.ZodUnion) return schema.options.map(valueOf).join(" or ");
  if (schema instanceof z.ZodEnum) return schema.options.map(String).map(code).join(", ");
  if (schema instanceof z.ZodLiteral) return [...schema.values].map(String).map(code).join(", ");
  if (schema instanceof z.ZodBoolean) return "`true`, `false`";
  if (schema instanceof z.ZodNumber) {
    const most = schema.maxValue ?? Infinity;
    return most < Number.MAX_SAFE_INTEGER ? `number up to ${most}` : "number";
  }
  if (schema instanceof z.ZodArray) return "list";
  return schema instanceof z.ZodObject || schema instanceof z.ZodRecord ? "mapping" : "text";
}

function isWorthShowing(fallback: unknown): fallback is string | number | boolean {
  return fallback !== undefined && fallback !== "" && typeof fallback !== "object";
}
