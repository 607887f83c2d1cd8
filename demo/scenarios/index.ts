import type { Scenario } from "../scenario.ts";
import { fix } from "./fix.ts";

export const SCENARIOS = new Map<string, Scenario>([["fix", fix]]);
