import { describe, expect, test } from "vitest";
import { EpicsConfig } from "../../../src/config/epics.ts";
import { planDocuments, withDocsTask } from "../../../src/pipeline/epic/documents.ts";
import { breakdownFaults, type Bounds } from "../../../src/pipeline/epic/faults.ts";
import { levelOf, prerequisitesOf } from "../../../src/pipeline/epic/tree.ts";
import { breakdownOf, type NodeOverrides } from "../../harness/epic-replies.ts";

const EPIC = { id: "0001" };

function faultsOf(nodes?: NodeOverrides[], bounds: Partial<Bounds> = {}) {
  const paths = { protect: [], open: [] };
  return breakdownFaults(breakdownOf(nodes), {
    previous: null,
    finished: [],
    limits: { files: 3 },
    paths,
    ...bounds,
  });
}

test("a dependency on a parent means all of its tasks, and children inherit it", () => {
  const tree = breakdownOf([
    EPIC,
    { id: "0001.01" },
    { id: "0001.01.01" },
    { id: "0001.01.02" },
    { id: "0001.02", depends_on: ["0001.01"] },
    { id: "0001.02.01" },
  ]);
  expect(tree.nodes.slice(0, 3).map(({ id }) => levelOf(tree, id))).toEqual(["epic", "story", "task"]);
  expect(prerequisitesOf(tree, tree.nodes[5])).toEqual(["0001.01.01", "0001.01.02"]);
});

describe("a breakdown is refused", () => {
  const deep = Array.from({ length: 8 }, (_, depth) => ({ id: `0001${".01".repeat(depth)}` }));
  test.each<[string, NodeOverrides[], string]>([
    ["no task", [], "no task"],
    [
      "a cycle",
      [EPIC, { id: "0001.01", depends_on: ["0001.02"] }, { id: "0001.02", depends_on: ["0001.01"] }],
      "cycle: 0001.01 needs 0001.02 needs 0001.01.",
    ],
    ["a task that needs its own parent", [EPIC, { id: "0001.01", depends_on: ["0001"] }], "cycle"],
    [
      "a cycle that only inheritance closes",
      [{ id: "0001", depends_on: ["0002"] }, { id: "0001.01" }, { id: "0002", depends_on: ["0001.01"] }],
      "cycle",
    ],
    ["an unknown dependency", [EPIC, { id: "0001.01", depends_on: ["0007"] }], "0007, which does not exist"],
    ["an id used twice", [EPIC, { id: "0001.01" }, { id: "0001.01" }], "used twice"],
    ["the id of the whole", [{ id: "0000" }], "reserved"],
    ["an orphan", [{ id: "0002.01" }], "there is no 0002"],
    ["more levels than GitHub nests", deep, "levels deep"],
    ["a task over the file budget", [{ id: "0001", files: ["a", "b", "c", "d"] }], "limits.files allows 3"],
    ["a task with no files", [{ id: "0001", files: [] }], "lists no files"],
    ["a protected file", [{ id: "0001", files: [".github/orch.yml"] }], "protected"],
    ["a level without criteria", [{ id: "0001", criteria: [] }, { id: "0001.01" }], "no acceptance criteria"],
  ])("for %s", (_, nodes, fault) => {
    expect(faultsOf(nodes)).toEqual([expect.stringContaining(fault)]);
  });

  test("for 101 tasks, and not for 100 that each need all before them", () => {
    const ids = Array.from({ length: 101 }, (_, index) => String(index + 1).padStart(4, "0"));
    const nodes = ids.map((id, index) => ({ id, depends_on: ids.slice(0, index) }));
    expect(faultsOf(nodes)).toEqual(["It has 101 tasks, and at most 100 are allowed."]);
    expect(faultsOf(nodes.slice(0, 100))).toEqual([]);
  });
});

describe("when a requirement changes", () => {
  const bounds = { previous: breakdownOf(), finished: ["0001.01"] };

  test("work that has not begun may change, go or be added", () => {
    const nodes = [{ id: "0001", criteria: ["More."] }, { id: "0001.01" }, { id: "0001.02", title: "Other" }];
    expect(faultsOf([...nodes, { id: "0001.04" }], bounds)).toEqual([]);
  });

  test.each<[string, NodeOverrides[], string]>([
    ["dropped", [{ id: "0001.02" }], "was dropped"],
    ["reworded", [{ id: "0001.01", criteria: ["Other."] }], "was changed"],
    [
      "split",
      [{ id: "0001.01", files: bounds.previous.nodes[1].files }, { id: "0001.01.01" }],
      "was changed",
    ],
  ])("finished work cannot be %s", (_, nodes, fault) => {
    expect(faultsOf([EPIC, ...nodes], bounds)).toEqual([expect.stringContaining(fault)]);
  });
});

describe("the written plan", () => {
  const answers = [{ question: "Negative numbers?", answer: "Yes." }];

  test("is an ordinary task that holds its three documents, and is added once", () => {
    const documents = planDocuments(breakdownOf(), answers, "docs/plan");
    const breakdown = withDocsTask(breakdownOf(), answers, "docs/plan");
    expect(documents["docs/plan/overview.md"]).toContain("- Negative numbers? Yes.");
    expect(documents["docs/plan/development-plan.md"]).toContain(
      "  - **0001.03** Part 0001.03 (after 0001.01).",
    );
    expect(breakdown.nodes[4].files).toEqual(Object.keys(documents));
    for (const text of Object.values(documents)) expect(breakdown.nodes[4].description).toContain(text);
    expect(withDocsTask(breakdown, answers, "docs/plan")).toEqual(breakdown);
  });

  test("gets a further task when the plan changes after it was written", () => {
    const written = withDocsTask(breakdownOf(), answers, "docs");
    const { nodes } = withDocsTask({ ...written, overview: "Fractions too." }, answers, "docs");
    expect(nodes.slice(4)).toMatchObject([written.nodes[4], { id: "9002", depends_on: ["9001"] }]);
  });

  test("goes into a folder of the repository, however that is spelt", () => {
    expect(EpicsConfig.parse({ docs: "./docs/plan/" }).docs).toBe("docs/plan");
    expect(EpicsConfig.safeParse({ docs: "../plan" }).success).toBe(false);
  });
});
