import { parseArgs } from "node:util";
import { messageOf } from "../src/protocol/problem.ts";
import { play } from "./play.ts";
import { SCENARIOS } from "./scenarios/index.ts";
import { Site } from "./web/site.ts";

const USAGE = `Usage: npm run demo -- [SCENARIO] [--web | --json] [--real-model]

--web serves the issue and the pull request on this machine, for a browser.
--real-model takes the replies from the model behind OPENAI_API_KEY, and its calls are billed.

Scenarios:
${[...SCENARIOS].map(([name, { summary }]) => `  ${name}: ${summary}`).join("\n")}`;

function readArguments() {
  try {
    const flag = { type: "boolean" } as const;
    const options = { json: flag, web: flag, "real-model": flag, help: { ...flag, short: "h" } };
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    const name = positionals.join(" ") || "fix";
    const scenario = SCENARIOS.get(name);
    if (!scenario) throw new Error(`There is no scenario "${name}".`);
    if (values.web && values.json) throw new Error("Give either --web or --json.");
    const { OPENAI_API_KEY: key, OPENAI_BASE_URL: url } = process.env;
    if (values["real-model"] && !key) throw new Error("--real-model needs OPENAI_API_KEY.");
    return { scenario, ...values, endpoint: values["real-model"] && key ? { key, url } : undefined };
  } catch (error) {
    console.error(`${messageOf(error)}\n\n${USAGE}`);
    process.exit(2);
  }
}

const { scenario, json, web, help, endpoint } = readArguments();
if (help) {
  console.log(USAGE);
} else {
  const story: string[] = [];
  const site = web ? new Site() : undefined;
  const print = json ? (text: string) => void story.push(text) : console.log;
  const summary = await play(scenario, { print, site }, endpoint);
  if (json) console.log(JSON.stringify(summary, null, 2));

  const verdicts = summary.pulls.map(({ checks }) => checks["orch/verdict"]);
  const isGreen = verdicts.every((verdict) => verdict === "success");
  const ending = verdicts.length === 0 ? "stop" : isGreen ? "green" : "draft";
  if (ending !== (scenario.ending ?? "green")) {
    console.error(
      [...story, "The demo did not end as its scenario should. The story above says why."].join("\n"),
    );
    process.exitCode = 1;
  }
  if (site) console.log(`\nOpen ${(await site.serve()).url} in a browser. Ctrl-C ends the demo.`);
}
