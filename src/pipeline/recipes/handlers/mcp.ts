import * as z from "zod";
import { named } from "../../../config/recipes.ts";
import { CONFIG_PATH, type Config } from "../../../config/schema.ts";
import { OrchError } from "../../../protocol/problem.ts";
import { expectedOneOf, remark, type Place, type Remark } from "../reading/remark.ts";
import { fill, placeholdersIn } from "../template.ts";
import { defineHandler, type Call, type HandlerResult } from "./handler.ts";

const ODOO = "odoo";

const Name = z.string().trim().min(1);
const Arguments = z.record(z.string(), z.unknown(), "expected a mapping").default({});

export const mcpCall = defineHandler({
  name: "mcp.call",
  summary: "Call a tool on an MCP server that the config names.",
  args: z.strictObject({ server: Name, tool: Name, arguments: Arguments }),
  repeats: "each_round",
  check({ server }, config) {
    const name = fill(server, { args: [], env: config.recipes.env, task: null });
    return placeholdersIn(name).length > 0 ? [] : unknownServer(name, ["server"], config);
  },
  run: ({ server, tool, arguments: input }, call) => callTool(server, tool, input, call),
});

export const odooCall = defineHandler({
  name: "odoo.call",
  summary: `mcp.call on the server named ${ODOO}.`,
  args: z.strictObject({ tool: Name, args: Arguments }),
  repeats: "each_round",
  check: (_, config) => unknownServer(ODOO, ["tool"], config),
  run: ({ tool, args }, call) => callTool(ODOO, tool, args, call),
});

function unknownServer(name: string, at: Place, { mcp_servers }: Config): Remark[] {
  if (named(mcp_servers, name)) return [];
  const expected = expectedOneOf(Object.keys(mcp_servers), `expected mcp_servers.${name} in ${CONFIG_PATH}`);
  return [remark("unmet", at, `unknown MCP server "${name}"; ${expected}`)];
}

async function callTool(name: string, tool: string, input: object, call: Call): Promise<HandlerResult> {
  const server = named(call.config.mcp_servers, name);
  if (!server) return { kind: "failed", reason: `${CONFIG_PATH} names no MCP server ${name}.` };
  // Most runs have no use for the client, which is large.
  const { McpConnection } = await import("./mcp-connection.ts");
  try {
    const connection = await call.resources.share(`mcp ${name}`, () =>
      McpConnection.open(name, server, call),
    );
    await call.goOutside();
    return await connection.call(tool, input, call.key);
  } catch (error) {
    if (!(error instanceof OrchError) || error.problem.code !== "mcp_unreachable") throw error;
    // Nothing was sent, so retries and `on_error` are safe.
    return { kind: "failed", reason: `${error.message} ${error.problem.next}` };
  }
}
