// Bundles the entry points into dist/ (or the folder given), which then runs without node_modules.
import { copyFile, rm, writeFile } from "node:fs/promises";
import { basename, resolve } from "node:path";
import { build } from "esbuild";
import { WASM_FILES, wasmPath } from "../src/pipeline/syntax/wasm.ts";

const root = resolve(import.meta.dirname, "..");
const outdir = resolve(root, process.argv[2] ?? "dist");

await rm(outdir, { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: { action: "src/action/main.ts" },
  outdir,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  // The CommonJS build of jsonc-parser loads its parts in a way that cannot be bundled.
  alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" },
  logLevel: "warning",
  // Bundled CommonJS packages call require() for Node's own modules.
  banner: {
    js: 'import { createRequire as bundleRequire } from "node:module"; const require = bundleRequire(import.meta.url);',
  },
});

for (const specifier of Object.values(WASM_FILES)) {
  await copyFile(wasmPath(specifier), resolve(outdir, basename(specifier)));
}
// Without it, the package.json of whatever project holds the bundle would decide how Node reads it.
await writeFile(resolve(outdir, "package.json"), `${JSON.stringify({ type: "module" })}\n`);
