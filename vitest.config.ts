import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["**/fixtures/**"],
    globalSetup: ["test/harness/build.ts"],
    // Tests start real processes. These limits only end a hang; speed is measured under bench/.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Its JSON imports carry no attribute, so Node cannot load it unbundled.
    server: { deps: { inline: ["@actions/workflow-parser"] } },
  },
});
