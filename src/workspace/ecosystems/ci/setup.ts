// What Orch's own workflow needs of the jobs that test pull requests.
import * as z from "zod";
import { ECOSYSTEMS } from "../index.ts";
import type { Project } from "../project.ts";
import { chooseJobs } from "./commands.ts";
import type { Job, JobStep } from "./job.ts";

/** These inputs would run the repository's code outside a box, or write a cache that a patch could fill. */
const LEFT_OUT = /cache|^run_install$|token|^registry-url$|^always-auth$/;
const INSTALLS_PACKAGES = /^sudo (apt|apt-get) (-\S+ )*(update|install)( [\w.+:=-]+)*$/;
/** These keep a cache unasked, and may fail the job at its end when a box has left their folder unmade. */
const CACHE_SWITCHES: [action: RegExp, input: string][] = [
  [/^actions\/setup-node@(?!v[1-4]\b)/, "package-manager-cache"],
  [/^(actions\/setup-go|actions-rust-lang\/setup-rust-toolchain)@/, "cache"],
  [/^astral-sh\/setup-uv@/, "enable-cache"],
];
/** It takes the toolchain from the name of its branch, which a commit cannot stand for. */
const TOOLCHAIN_BRANCH = /^(dtolnay\/rust-toolchain)@(stable|beta|nightly|\d+\.\d+(?:\.\d+)?)$/;

const Mappings = z.array(z.coerce.string()).catch([]);
type Service = Job["services"][string];

export interface CiSetup {
  file: string;
  line: number;
  /** In the form of a workflow's steps. */
  steps: ({ uses: string; with?: Record<string, string> } | { run: string })[];
  /** In the form of a job's `services:`, without whatever needs a secret. */
  services: Job["services"];
  /** The ports of the machine that those services listen on, for `sandbox.ports`. */
  ports: number[];
}

export function setupOfJobs(jobs: readonly Job[], project: Project): CiSetup | null {
  const { chosen } = chooseJobs(jobs, project);
  if (!chosen[0]) return null;
  const steps = chosen.flatMap(({ steps: own, tasks }) =>
    own.flatMap((step): CiSetup["steps"] => {
      if (!ECOSYSTEMS.some(({ ci }) => ci?.actions.test(step.uses))) {
        const installs = tasks.filter(({ from, text }) => from === step && INSTALLS_PACKAGES.test(text));
        return installs.map(({ text }) => ({ run: text }));
      }
      return [toolchainStep(step)];
    }),
  );
  const services = Object.fromEntries(
    chosen.flatMap((job) => Object.entries(job.services).map(([name, it]) => [name, withFixedPorts(it)])),
  );
  return {
    file: chosen[0].file,
    line: chosen[0].line,
    steps: [...new Map(steps.map((step) => [JSON.stringify(step), step])).values()],
    services,
    ports: Object.values(services).flatMap(portsOf),
  };
}

function toolchainStep({ uses, with: given }: JobStep): CiSetup["steps"][number] {
  const [, action, toolchain] = TOOLCHAIN_BRANCH.exec(uses) ?? [];
  const inputs = [
    ...(toolchain ? [["toolchain", toolchain]] : []),
    ...Object.entries(given).filter(([name, value]) => !LEFT_OUT.test(name) && !value.includes("$")),
    ...CACHE_SWITCHES.filter(([named]) => named.test(uses)).map(([, input]) => [input, "false"]),
  ];
  return {
    uses: action ? `${action}@master` : uses,
    ...(inputs.length > 0 && { with: Object.fromEntries(inputs) }),
  };
}

/** A container's port alone gets a random one of the machine, which no config could name. */
function withFixedPorts(service: Service): Service {
  const ports = Mappings.parse(service["ports"]).map((it) => it.replace(/^(\d+)(\/tcp)?$/, "$1:$1"));
  return ports.length > 0 ? { ...service, ports } : service;
}

/** The ports of the machine that a service listens on. */
export function portsOf({ ports }: Service): number[] {
  return Mappings.parse(ports)
    .flatMap((it) => /(\d+):\d+(\/tcp)?$/.exec(it)?.[1] ?? [])
    .map(Number);
}
