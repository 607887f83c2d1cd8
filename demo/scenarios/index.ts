import type { Scenario } from "../scenario.ts";
import { draft } from "./draft.ts";
import { epic } from "./epic.ts";
import { fix } from "./fix.ts";
import { followUp } from "./follow-up.ts";
import { noServer } from "./no-server.ts";
import { recipe } from "./recipe.ts";
import { stop } from "./stop.ts";

export const SCENARIOS = new Map<string, Scenario>([
  ["fix", fix],
  ["draft", draft],
  ["stop", stop],
  ["follow-up", followUp],
  ["no-server", noServer],
  ["recipe", recipe],
  ["epic", epic],
]);
