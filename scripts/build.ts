// Bundles the entry points into dist/ (or the folder given), which then runs without node_modules.
import { cp, writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { ACTION_LISTING } from "../src/cli/setup/shipped.ts";
import { bundle, root } from "./bundle.ts";

/** What `orch init` and `orch app register` hand out. */
const SHIPPED = ["action.yml", "app.yml", "workflows"];

const outdir = resolve(root, process.argv[2] ?? "dist");
const { action } = await bundle({
  entryPoints: { action: "src/action/main.ts", cli: "src/cli/main.ts" },
  outdir,
});
await writeFile(resolve(outdir, ACTION_LISTING), `${JSON.stringify(action, null, 2)}\n`);
for (const name of SHIPPED) await cp(resolve(root, name), resolve(outdir, name), { recursive: true });
