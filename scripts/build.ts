// Bundles the entry points into dist/ (or the folder given), which then runs without node_modules.
import { resolve } from "node:path";
import { bundle, root } from "./bundle.ts";

await bundle({
  entryPoints: { action: "src/action/main.ts", cli: "src/cli/main.ts" },
  outdir: resolve(root, process.argv[2] ?? "dist"),
});
