import { describe, expect, it } from "vitest";
import { hashOf } from "../../src/protocol/hash.ts";
import type { Checkpoint } from "../../src/protocol/recipe.ts";
import { CUT_SHORT } from "../../src/protocol/workflow.ts";
import { artifactOf, claimedResult, packOf } from "../harness/story.ts";
import { openIssue } from "./scene.ts";

function checkpointWith(changes: Partial<Checkpoint>): Checkpoint {
  const empty = { done: [], edits: [], calls: [], turns: [], decisions: [], effects: [] };
  const place = { recipe: "careful", work_hash: hashOf(1), start: "1".repeat(40) };
  return { ...place, ...empty, in_flight: null, waiting: null, finished: false, ...changes };
}

const effect = <T>(fields: T) => ({ step: "one", key: hashOf(fields), ...fields });

async function chosen() {
  const scene = await openIssue();
  await scene.say('/orch run careful billing "end of month"');
  return scene;
}

describe("a recipe on GitHub", () => {
  it("is chosen by a command, shown in the plan, and still waits for approval", async () => {
    const scene = await chosen();

    expect(packOf(scene.runs()[0]!)).toMatchObject({
      recipe: { name: "careful", args: ["billing", "end of month"] },
    });
    expect(scene.keyed("plan")).toEqual([expect.stringContaining("**Recipe:** `careful")]);
    expect(scene.runs()).toHaveLength(1);
  });

  it("waits, resumes from its checkpoint, and has each effect carried out once", async () => {
    const scene = await chosen();
    const early = [
      effect({ kind: "log_decision", text: "Keep the API." } as const),
      effect({ kind: "set_status", status: "review" } as const),
    ];
    const late = effect({ kind: "open_pr", title: "Sum rightly", body: "Closes #9", draft: true } as const);
    const waiting = checkpointWith({ done: ["one"], waiting: "two", effects: early });
    scene.alterResults((result) =>
      Object.assign(result, {
        attempts: [],
        checkpoint: waiting,
        outcome: { kind: "paused", goal: "Ask finance." },
      }),
    );
    await scene.say("/orch approve");
    expect(scene.lastReply()).toMatch(/Ask finance.*\/orch resume/s);
    expect(scene.labels(1)).toEqual(["orch:paused", "orch:status:review"]);

    scene.alterResults(
      (result) => (result.checkpoint = checkpointWith({ finished: true, effects: [...early, late] })),
    );
    await scene.say("/orch resume");
    expect(packOf(scene.runs()[2]!)).toMatchObject({ checkpoint: waiting, resume: true });
    expect(scene.keyed("decision")).toHaveLength(1);
    expect(scene.pulls()).toMatchObject([
      { title: "Sum rightly", draft: true, head: { ref: "orch/issue-1" } },
    ]);
    expect(scene.pulls()[0]!.body).not.toContain("#9");
  });

  it("keeps the checkpoint of a job that died, and only resume lets a call in flight be made again", async () => {
    const scene = await chosen();
    const checkpoint = checkpointWith({ in_flight: "call" });
    scene.runner.worker = (run) => {
      const outcome = { kind: "problem", problem: CUT_SHORT };
      run.upload("orch-result", artifactOf({ ...claimedResult(run), attempts: [], outcome, checkpoint }));
      throw new Error("Killed");
    };
    for (const command of ["approve", "retry", "resume"]) await scene.say(`/orch ${command}`);

    expect(scene.runs().slice(2).map(packOf)).toMatchObject([
      { checkpoint, resume: false },
      { checkpoint, resume: true },
    ]);
  });
});
