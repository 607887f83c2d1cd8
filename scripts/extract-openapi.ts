// Copies the operations that the fake GitHub serves out of GitHub's OpenAPI description, which is too
// large to depend on. Operations already in the extract are refreshed; name new ones to add them.
//
//   npm install --prefix /tmp/openapi @octokit/openapi@24
//   npx node scripts/extract-openapi.ts /tmp/openapi/node_modules/@octokit/openapi [OPERATION_ID]...
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import * as z from "zod";

const EXTRACT = resolve(import.meta.dirname, "../test/harness/github/fixtures/openapi.json");

const Operation = z.object({
  operationId: z.string(),
  parameters: z
    .array(
      z.object({
        name: z.string(),
        in: z.string(),
        required: z.boolean().optional(),
        schema: z.unknown(),
        "x-multi-segment": z.boolean().optional(),
      }),
    )
    .default([]),
  requestBody: z
    .object({
      required: z.boolean().optional(),
      content: z.record(z.string(), z.object({ schema: z.unknown().optional() })),
    })
    .optional(),
});
const Description = z.object({ paths: z.record(z.string(), z.record(z.string(), Operation)) });
const Extract = z.object({ operations: z.record(z.string(), z.unknown()) });

const readJson = (path: string): unknown => JSON.parse(readFileSync(path, "utf8"));

function forValidation(key: string, value: unknown): unknown {
  if (key === "example" || key === "examples") return undefined;
  // A `description` that is an object is a field of the request, and stays.
  if ((key === "description" || key === "title") && typeof value === "string") return undefined;
  // Ajv takes `nullable` only beside a `type`.
  if (typeof value !== "object" || value === null || !("nullable" in value) || "type" in value) return value;
  const { nullable, ...schema } = value;
  return nullable ? { anyOf: [{ type: "null" }, schema] } : schema;
}

const [packageDir, ...added] = process.argv.slice(2);
if (!packageDir) throw new Error("Name the folder of the package @octokit/openapi.");

const present = existsSync(EXTRACT) ? Object.keys(Extract.parse(readJson(EXTRACT)).operations) : [];
const { version } = z.object({ version: z.string() }).parse(readJson(join(packageDir, "package.json")));
const { paths } = Description.parse(readJson(join(packageDir, "generated/api.github.com.deref.json")));
const described = Object.entries(paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ method: method.toUpperCase(), path, operation })),
);

const lines = [...new Set([...present, ...added])].sort().map((id) => {
  const found = described.find(({ operation }) => operation.operationId === id);
  if (!found) throw new Error(`The description has no operation ${id}.`);
  const { parameters, requestBody } = found.operation;
  const body = requestBody && {
    required: requestBody.required ?? false,
    schema: requestBody.content["application/json"]?.schema,
  };
  return `"${id}": ${JSON.stringify({ method: found.method, path: found.path, parameters, body }, forValidation)}`;
});
const credit = `From @octokit/openapi ${version}, GitHub's REST API description. See LICENSE in this folder.`;
writeFileSync(EXTRACT, `{"credit": "${credit}",\n"operations": {\n${lines.join(",\n")}\n}}\n`);
