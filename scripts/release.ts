// Builds the bundle and tags it with the version in package.json. It prints the refspecs to push.
import { execFileSync } from "node:child_process";
import manifest from "../package.json" with { type: "json" };
import { problemOf } from "../src/protocol/problem.ts";
import { root } from "./bundle.ts";
import { tagRelease } from "./release-tags.ts";

try {
  const build = () => execFileSync(process.execPath, ["scripts/build.ts"], { cwd: root });
  console.log(tagRelease(root, manifest.version, build).join(" "));
} catch (error) {
  const { message, next } = problemOf(error);
  console.error(`${message} ${next}`);
  process.exitCode = 1;
}
