import type { Scenario } from "../scenario.ts";
import { fix } from "./fix.ts";
import { followUp } from "./follow-up.ts";
import { noServer } from "./no-server.ts";

export const SCENARIOS = new Map<string, Scenario>([
  ["fix", fix],
  ["follow-up", followUp],
  ["no-server", noServer],
]);
