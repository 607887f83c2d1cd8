import { readFileSync } from "node:fs";
import { COVERAGE_GATE, GATE_LIST, stageOf } from "../../src/protocol/gate.ts";
import { code, table } from "./markdown.ts";

/** A doc comment, and the name of the gate that follows it. */
const DESCRIBED_GATE = /\/\*\*((?:(?!\*\/)[^])*)\*\/\s*(?:\{\s*)?name: "(\w+)"/g;

export function gatesPage(): string[] {
  const gates = [...GATE_LIST, COVERAGE_GATE];
  const descriptions = descriptionsIn(
    readFileSync(new URL("../../src/protocol/gate.ts", import.meta.url), "utf8"),
  );
  const rows = gates.map(({ name, retries, inQueue }) => [
    `[${code(name)}](#${name})`,
    stageOf(name),
    code(`retries.${retries}`),
    inQueue ? "yes" : "no",
  ]);
  return [
    "# Gates",
    "Each gate is a check named `orch/NAME`. [Why green can be trusted](../evidence.md) says how they add up.",
    table(["Gate", "Stage", "A failure draws on", "Runs in a merge queue"], rows),
    ...gates.flatMap(({ name }) => {
      const description = descriptions.get(name);
      if (!description) throw new Error(`The gate ${name} has no comment in src/protocol/gate.ts. Add one.`);
      return [`## ${name}`, description];
    }),
  ];
}

function descriptionsIn(source: string): Map<string, string> {
  return new Map(
    [...source.matchAll(DESCRIBED_GATE)].map(([, comment = "", name = ""]) => [
      name,
      comment.replace(/^ *\* ?/gm, "").trim(),
    ]),
  );
}
