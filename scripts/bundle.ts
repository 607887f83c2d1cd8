import { copyFile, rm, writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { build } from "esbuild";
import { WASM_FILES } from "../src/pipeline/syntax/wasm.ts";

export const root = resolve(import.meta.dirname, "..");

/** Replaces `outdir` with a bundle that runs wherever it is copied, without node_modules. */
export async function bundle(options: {
  entryPoints: Record<string, string>;
  outdir: string;
}): Promise<void> {
  const { entryPoints, outdir } = options;
  await rm(outdir, { recursive: true, force: true });
  await build({
    absWorkingDir: root,
    entryPoints,
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    // Their ES module builds. A split bundle loses the names of a CommonJS package that is imported
    // dynamically, and jsonc-parser's CommonJS build cannot be bundled at all.
    alias: {
      "jsonc-parser": "jsonc-parser/lib/esm/main.js",
      yaml: "./node_modules/yaml/browser/index.js",
      "yaml/util": "./node_modules/yaml/browser/dist/util.js",
    },
    logLevel: "warning",
    // Bundled CommonJS packages call require() for Node's own modules.
    banner: {
      js: 'import { createRequire as bundleRequire } from "node:module"; const require = bundleRequire(import.meta.url);',
    },
  });

  for (const [name, installed] of Object.entries(WASM_FILES)) {
    await copyFile(installed(), resolve(outdir, name));
  }
  // Without it, the package.json of whatever project holds the bundle would decide how Node reads it.
  await writeFile(resolve(outdir, "package.json"), `${JSON.stringify({ type: "module" })}\n`);
}
