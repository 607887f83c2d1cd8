import type { Config } from "../../config/schema.ts";
import type { Contract, Reproduction } from "../../protocol/contract.ts";
import { isFailure } from "../../protocol/gate.ts";
import type { AgentBox } from "../agent/agent-box.ts";
import { faultOfTestFile, holdsSecret, grantsAccess, seeTests, type Seen } from "../agent/test-files.ts";
import { formatted } from "../code/chores.ts";
import { Judge } from "../gates/judge.ts";
import { rulesOf } from "../gates/rules.ts";
import { pathOf } from "../patch/lines.ts";
import { describeFinding } from "../prompts/directive.ts";

/** It goes into a comment, where a maintainer must be able to read it. */
const LONGEST_DIFF = 16_000;
const MOST_FAILURES = 10;

export type Reproduced =
  | { reproduction: Reproduction }
  /** The tests ran, and passed. */
  | { passed: string[]; diff: string }
  | { fault: string };

interface Setting {
  /** The planner's box, whose options are those of the time before approval. */
  box: AgentBox;
  /** The config as it is written. */
  config: Config;
  contract: Contract;
  /** The tests that fail on the base as it is. */
  alreadyFailing: readonly string[];
}

/** Takes the files at `paths`, and nothing else, from the planner's box, and runs them on the base in a new one. */
export async function reproduce(paths: readonly string[], setting: Setting): Promise<Reproduced> {
  const { box, config, contract } = setting;
  const { repo, base, commands } = box.options;
  for (const path of paths) {
    const fault = contract.allowed_files.includes(path)
      ? faultOfTestFile(path, await box.read(path), config)
      : `${path} is not among the plan's files.`;
    if (fault) return { fault };
  }
  const written = await box.tree(paths);
  const changed = (await repo.changes(base, written)).map(pathOf);
  if (changed.length === 0)
    return { fault: "Its files are as the repository has them. Write the test first." };
  const refusal = await refusalOf(written, setting);
  if (refusal) return { fault: refusal };

  // A formatter may load the repository's files as code, and so is a run like any other.
  const tree = box.hasShell ? await formatted(written, box.options) : written;
  const diff = await repo.diff(base, tree);
  if (diff.length > LONGEST_DIFF) return { fault: "It is too long for a maintainer to read. Keep it short." };
  if (holdsSecret(diff, box.options) || /^GIT binary patch$/m.test(diff))
    return {
      fault: "It, or a line beside it, looks like a secret or is not UTF-8. Use a new file, without that.",
    };

  const found = { paths: changed, diff, base, failures: [] };
  const unrun = (why: string) => ({ reproduction: { ...found, not_run: why } });
  if (!box.hasShell) return unrun("Without a sandbox, nothing that a model wrote runs before approval.");
  if (commands.test === null) return unrun("There is no test command.");
  return conclude(await seeTests(tree, changed, box.options), found, setting);
}

function conclude({ tests, fault }: Seen, found: Reproduction, setting: Setting): Reproduced {
  const { config, contract, alreadyFailing } = setting;
  const unrun = (why: string) => ({ reproduction: { ...found, not_run: why } });
  if (fault?.kind === "setup") return unrun(fault.message);
  if (fault?.kind === "not_loaded" && contract.type === "feature") {
    return {
      reproduction: { ...found, failures: [{ name: found.paths.join(", "), message: fault.message }] },
    };
  }
  if (fault?.kind === "not_run") return { fault: fault.message };
  if (fault) return { fault: `It does not load, and must fail on what it asserts.\n${fault.message}` };

  const own = tests.filter(({ name }) => !alreadyFailing.includes(name));
  const failed = own.filter(({ failure }) => failure !== null);
  if (failed.length === 0) return { passed: own.map(({ name }) => name), diff: found.diff };
  if (grantsAccess(config) && failed.every(({ lacksService }) => lacksService))
    return unrun("It needs a port, a variable or the network, which nothing gets before approval.");
  const failures = failed
    .slice(0, MOST_FAILURES)
    .map(({ name, failure }) => ({ name, message: failure ?? "" }));
  return { reproduction: { ...found, failures } };
}

/** The coder cannot change these lines, so what a static gate would refuse in them must come out now. */
async function refusalOf(tree: string, { box, config, contract }: Setting): Promise<string> {
  const rules = rulesOf({ ...contract, required_edits: [] });
  const gates = await new Judge({ ...box.options, config, rules }).checkStatically(tree);
  return gates
    .filter(isFailure)
    .flatMap(({ reason, findings }) => [reason, ...findings.map(describeFinding)])
    .join("\n");
}
