import { OrchError } from "../protocol/problem.ts";
import { Config, CONFIG_PATH } from "./schema.ts";
import { readYaml } from "./yaml.ts";

const MAX_FAULTS_SHOWN = 5;

/** Parses the text of `.github/orch.yml`. An empty text gives the defaults. */
export function parseConfig(text: string): Config {
  const reading = readYaml(text, Config);
  if ("value" in reading) return reading.value;
  const faults = reading.faults
    .slice(0, MAX_FAULTS_SHOWN)
    .map(({ line, message }) => `${CONFIG_PATH}, line ${line}: ${message}.`);
  throw new OrchError("bad_config", faults.join(" "), `Correct ${CONFIG_PATH}.`);
}
