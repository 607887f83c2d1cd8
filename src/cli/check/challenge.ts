// `orch check --challenge`.
import type { Config } from "../../config/schema.ts";
import { challengePatch } from "../../pipeline/check.ts";
import type { Judgement } from "../../pipeline/gates/judge.ts";
import type { RunOptions } from "../../pipeline/gates/runs/fresh.ts";
import type { AppliedPatch } from "../../pipeline/patch/apply.ts";
import { notReviewed } from "../../pipeline/review/review.ts";
import { stepContext } from "../../pipeline/step-context.ts";
import { allPassed } from "../../protocol/gate.ts";
import type { IssueText } from "../../protocol/pack.ts";
import { redactDeep } from "../../protocol/redact.ts";
import { modelEnv } from "../keys.ts";
import type { Terminal } from "../terminal.ts";

/** Throws at once if the model has no key, and gives what challenges a patch once the gates have judged it. */
export async function challenger(
  issue: IssueText,
  setting: RunOptions & { config: Config; onProgress: (line: string) => void },
  terminal: Terminal,
) {
  const env = await modelEnv(terminal);
  const context = { ...setting, ...stepContext(setting.config, { ...setting, env }) };
  context.modelFor("reviewer");
  return async (patch: AppliedPatch, judgement: Judgement) => {
    const {
      gates,
      scorecard,
      challenges = [],
    } = "tree" in patch && allPassed(judgement.gates)
      ? await challengePatch({ issue, discussion: [], feedback: [] }, patch.tree, judgement, context)
      : notReviewed("blocked", "An earlier gate did not pass.");
    return redactDeep({ gates, scorecard, challenges, calls: context.calls }, context.secrets);
  };
}
