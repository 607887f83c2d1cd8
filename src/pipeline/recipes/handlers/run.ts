import * as z from "zod";
import { ending, succeeded } from "../../gates/runs/record.ts";
import { remark } from "../reading/remark.ts";
import { withGuest } from "../running/site.ts";
import { defineHandler } from "./handler.ts";
import { invocationOf, readsValuesAsCode } from "./shell.ts";

export const run = defineHandler({
  name: "run",
  summary: "Run a command in the sandbox, on the work so far.",
  args: z.strictObject({ command: z.string().trim().min(1) }),
  repeats: "always",
  fillsItself: true,
  check({ command }) {
    const message = "eval, sh -c and (( )) would read {{ env.x }} as code; expected a command without them";
    return readsValuesAsCode(command) ? [remark("error", ["command"], message)] : [];
  },
  async run({ command }, call) {
    const { enabled, network, env } = call.config.sandbox;
    const tree = await call.tree();
    return withGuest(call, "run", tree, async (guest) => {
      if (network || !enabled) await call.goOutside();
      const ran = await guest.run({ ...invocationOf(command, call.values), network, passed: env });
      if (!succeeded(ran)) return { kind: "failed", reason: `The command ${ending(ran)}.\n${ran.output}` };
      // Whatever else it leaves, such as caches and reports, is thrown away.
      const kept = [...new Set([...call.pack.contract.allowed_files, ...call.outputs])];
      const writes = guest.read(kept);
      const removals = kept.filter((path) => !writes.some((file) => file.path === path));
      return { kind: "done", writes, removals };
    });
  },
});
