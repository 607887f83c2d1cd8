// npm runs this after an install in the checkout, before `npm pack`, and for an install from a git URL.
// It is plain JavaScript because without the development packages it may run on Node 20.
import { existsSync } from "node:fs";

const { npm_command, npm_config_omit = "", NODE_ENV } = process.env;
const isServerInstall =
  npm_command !== "pack" && (npm_config_omit.includes("dev") || NODE_ENV === "production");

if (existsSync(new URL("../node_modules/esbuild", import.meta.url))) {
  await import("./build.ts");
} else if (!isServerInstall) {
  console.error(
    "Orch cannot be built: its development packages are not installed. npm leaves them out when it installs " +
      "a git URL with --global. Clone Orch, run `npm ci && npm pack`, and install that tarball.",
  );
  process.exitCode = 1;
}
