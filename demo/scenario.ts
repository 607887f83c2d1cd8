import type { Script } from "../test/harness/model.ts";
import type { World } from "../test/harness/world.ts";
import type { Story } from "./story.ts";

export interface Scenario {
  /** One line, for the list of scenarios. */
  summary: string;
  /** Green pull requests, unless given. */
  ending?: "draft" | "stop";
  /** Lines for `.github/orch.yml`. */
  config?: string;
  /** Hosted, unless given. */
  mode?: "no-server";
  /** Files that the repository has besides the bundled ones. */
  files?: Record<string, string>;
  /** Without a sandbox, a plan's test is not run before approval. */
  wantsSandbox?: boolean;
  /** What the model answers when there is no real one. */
  script: Script;
  /** What the people do. */
  play(world: World, story: Story): Promise<void>;
}
