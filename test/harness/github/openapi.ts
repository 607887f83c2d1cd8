import { Ajv, type ValidateFunction } from "ajv";
import extract from "./fixtures/openapi.json" with { type: "json" };

interface Schema {
  type?: string;
  properties?: object;
  oneOf?: Schema[];
}

interface Described {
  method: string;
  path: string;
  parameters: { name: string; in: string; required?: boolean; schema: Schema; "x-multi-segment"?: boolean }[];
  body?: { required: boolean; schema: Schema };
}

export interface Operation extends Described {
  id: string;
  pattern: RegExp;
}

const DATE = String.raw`\d{4}-\d\d-\d\d`;
const TIME = String.raw`T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)`;
const BOUND = String.raw`(${DATE}(${TIME})?|\*)`;
const TIME_RANGE = { type: "string", pattern: String.raw`^([<>]=?|${BOUND}\.\.)?${BOUND}$` };

const formats = { "date-time": new RegExp(`^${DATE}${TIME}$`) };
const bodyAjv = new Ajv({ strict: false, logger: false, formats });
const queryAjv = new Ajv({ strict: false, logger: false, formats, coerceTypes: true, useDefaults: true });

function patternOf({ path, parameters }: Described): RegExp {
  const source = path.replaceAll(".", "\\.").replace(/(\/?)\{(\w+)\}/g, (_, slash: string, name: string) => {
    const parameter = parameters.find((candidate) => candidate.name === name)!;
    if (name === "path") return "(?:/|$)(?<path>.*)";
    if (parameter.schema.type === "integer") return `${slash}(?<${name}>\\d+)`;
    return `${slash}(?<${name}>${parameter["x-multi-segment"] ? ".+" : "[^/]+"})`;
  });
  return new RegExp(`^${source}$`);
}

export const OPERATIONS: Operation[] = Object.entries(extract.operations as Record<string, Described>).map(
  ([id, described]) => ({ ...described, id, pattern: patternOf(described) }),
);

/** GraphQL is not in the description, but its envelope can be checked like any other body. */
const GRAPHQL: Operation = {
  id: "graphql",
  method: "POST",
  path: "/graphql",
  pattern: /^\/graphql$/,
  parameters: [],
  body: {
    required: true,
    schema: { type: "object", properties: { query: { type: "string" }, variables: {} } },
  },
};

export function findOperation(method: string, path: string) {
  const operation = [...OPERATIONS, GRAPHQL].find(
    (each) => each.method === method && each.pattern.test(path),
  );
  if (!operation) return undefined;
  const groups = Object.entries(operation.pattern.exec(path)!.groups ?? {});
  return {
    operation,
    params: Object.fromEntries(groups.map(([name, text]) => [name, decodeURIComponent(text)])),
  };
}

const queryValidators = new Map<Operation, ValidateFunction>();

/**
 * Holds a request to the description. `invalid` is what GitHub refuses, and `unknown` what it would
 * silently ignore. The values in `query` get their types and defaults.
 */
export function checkRequest(operation: Operation, query: Record<string, unknown>, body: unknown) {
  const parameters = operation.parameters.filter((parameter) => parameter.in === "query");
  // The description calls `created` a time, though its own prose says that it is a range in search syntax.
  const properties = Object.fromEntries(
    parameters.map(({ name, schema }) => [name, name === "created" ? TIME_RANGE : schema]),
  );
  if (!queryValidators.has(operation)) {
    const required = parameters.filter((parameter) => parameter.required).map(({ name }) => name);
    queryValidators.set(operation, queryAjv.compile({ type: "object", properties, required }));
  }
  const invalid = faultsOf(queryValidators.get(operation)!, query, "query");
  if (operation.body && (operation.body.required || body !== undefined)) {
    invalid.push(...faultsOf(bodyAjv.compile(operation.body.schema), body, "body"));
  }

  const shapes = operation.body ? [operation.body.schema, ...(operation.body.schema.oneOf ?? [])] : [];
  const fields = shapes.flatMap((shape) => Object.keys(shape.properties ?? {}));
  const unknown = [
    ...Object.keys(query).flatMap((name) => (name in properties ? [] : `unknown query parameter ${name}`)),
    ...Object.keys(body ?? {}).flatMap((name) => (fields.includes(name) ? [] : `unknown body field ${name}`)),
  ];
  return { invalid, unknown };
}

function faultsOf(validate: ValidateFunction, value: unknown, name: string): string[] {
  return validate(value) ? [] : [bodyAjv.errorsText(validate.errors, { dataVar: name })];
}
