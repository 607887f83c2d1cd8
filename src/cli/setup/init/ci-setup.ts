// Carries the toolchains and services of the repository's CI job into the worker's job. To `init --update` they are
// edits like any other, and so they stay.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { stringify } from "yaml";
import * as z from "zod";
import { CONFIG_PATH } from "../../../config/schema.ts";
import { readYaml } from "../../../config/yaml.ts";
import { WORKFLOW_PATH } from "../../../protocol/workflow.ts";
import { portsOf, setupOfJobs, type CiSetup } from "../../../workspace/ecosystems/ci/setup.ts";
import { readJobs, readProject, startOf } from "../../../workspace/ecosystems/detect.ts";
import type { Repository } from "../../../workspace/git/repository.ts";
import type { Terminal } from "../../terminal.ts";
import { isPinned, namedAction } from "./choose-action.ts";

const TOOLCHAIN_PLACE = "      # Set up here any toolchain that your tests need and the runner lacks.\n";
const WORKERS_STEPS = /(?<=^ {2}work:\n(?: {4}.*\n)*?)^ {4}steps:\n/m;
const LOWEST_PORT = 1024;
/** Tests can talk to a service, so one with a way into the runner would be a way out of the sandbox. */
const REACHES_RUNNER = /(^|\s)(-v|--(volume|mount|privileged|pid|cap-add|device|security-opt))/;

const Table = z.record(z.string(), z.unknown()).catch({});
const Written = z.object({
  jobs: z.record(z.string(), z.object({ services: z.record(z.string(), Table).catch({}) })),
});

export interface CarriedSetup extends CiSetup {
  /** Whether the CI's file prefers single quotes, as the repository's formatter then probably does. */
  singleQuote: boolean;
  /** What the commit of each pinned action is known as. */
  tags: Map<string, string>;
  /** What a person has to see to. */
  remarks: string[];
}

/** Null if the CI job at HEAD sets nothing up. */
export async function readCiSetup(repo: Repository, terminal: Terminal): Promise<CarriedSetup | null> {
  const head = await repo.resolveCommit("HEAD");
  const found = setupOfJobs(await readJobs(repo, head), await readProject(repo, head));
  if (!found || found.steps.length + Object.keys(found.services).length === 0) return null;
  const text = await readFile(join(repo.root, found.file)).then(
    (bytes) => startOf(bytes, found.file),
    () => "",
  );
  const count = (quote: string) => text.split(`: ${quote}`).length;
  const carried: CarriedSetup = {
    ...found,
    steps: [],
    services: {},
    ports: [],
    singleQuote: count("'") > count('"'),
    tags: new Map(),
    remarks: [],
  };

  for (const step of found.steps) {
    const action = "uses" in step && (await namedAction(step.uses, terminal).catch(() => null));
    if (action) carried.tags.set(action.uses, action.tag ?? "");
    carried.steps.push(action ? { ...step, uses: action.uses } : step);
    if ("uses" in step && !(action && isPinned(action))) {
      carried.remarks.push(
        `${step.uses}, in ${WORKFLOW_PATH}, is not pinned to a commit, and its job holds the model's key. Replace the part after the @ with that tag's commit, or run \`orch init --force\` with GITHUB_TOKEN set.`,
      );
    }
  }
  for (const [name, service] of Object.entries(found.services)) {
    const ports = portsOf(service);
    const obstacle = obstacleTo(service, writtenServices(text, name), ports);
    if (obstacle) {
      carried.remarks.push(
        `The service ${name} of ${found.file} was left out, since ${obstacle}. If the tests need it, add it to the job \`work\` in ${WORKFLOW_PATH}, and its port to sandbox.ports in ${CONFIG_PATH}.`,
      );
      continue;
    }
    carried.services[name] = service;
    carried.ports.push(...ports);
  }
  return carried;
}

function writtenServices(workflow: string, name: string): Record<string, unknown>[] {
  const reading = readYaml(workflow, Written);
  return "value" in reading
    ? Object.values(reading.value.jobs).map(({ services }) => services[name] ?? {})
    : [];
}

/** A service that cannot start would fail each of Orch's jobs before its first step. */
function obstacleTo(service: Record<string, unknown>, written: Record<string, unknown>[], ports: number[]) {
  const keysOf = (it: Record<string, unknown>) => [
    ...Object.keys(it),
    ...Object.keys(Table.parse(it["env"])),
  ];
  const isWhole = written.flatMap(keysOf).every((key) => keysOf(service).includes(key));
  if (!service["image"] || !isWhole || JSON.stringify(service).includes("${{"))
    return "it needs a secret, or a value that only a run knows";
  if (service["volumes"] || REACHES_RUNNER.test(z.string().catch("").parse(service["options"])))
    return "it has access to the runner's files or devices";
  if (ports.length === 0 || ports.some((port) => port < LOWEST_PORT))
    return `the sandbox reaches only ports of localhost from ${LOWEST_PORT} up, and it is not mapped to those`;
  return null;
}

/** The workflow with the set-up in its job `work`, if it has one. */
export function withCiSetup(
  { file, steps, services, singleQuote, tags }: CarriedSetup,
  workflow: string,
): string {
  const block = (value: unknown, indent: number) =>
    stringify(value, { lineWidth: 0, singleQuote, aliasDuplicateObjects: false }).replace(
      /^(?=.)/gm,
      " ".repeat(indent),
    );
  const stepLines = block(steps, 6).replace(/(?<=- uses: ).*/g, (uses) =>
    [uses, tags.get(uses)].filter(Boolean).join(" # "),
  );
  const origin = `# From ${file.replace(/\p{Cc}/gu, "")}.\n`;
  const serviceLines = Object.keys(services).length > 0 ? `    ${origin}${block({ services }, 4)}` : "";
  return workflow
    .replace(WORKERS_STEPS, (line) => serviceLines + line)
    .replace(TOOLCHAIN_PLACE, (line) => (steps.length > 0 ? `${line}      ${origin}${stepLines}` : line));
}
