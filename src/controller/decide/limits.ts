// The limits that hold across tasks. Pure: the ledger commits each decision with the index that it was made on.
import { parseConfig } from "../../config/parse.ts";
import type { Config } from "../../config/schema.ts";
import type { Fact } from "../../ledger/facts.ts";
import { spentOn, unpricedTokensOn, type LedgerIndex } from "../../ledger/open-tasks.ts";
import type { StepPack } from "../../protocol/pack.ts";
import type { Problem } from "../../protocol/problem.ts";
import { dayTokenLimit, spendOf } from "../../protocol/usage.ts";

type Limits = Config["limits"];

/** The most that a step can spend. One that calls no model is held back by nothing. */
function reservationOf(pack: StepPack, limits: Limits): number {
  return pack.kind === "check" && !pack.approved && !pack.challenge
    ? 0
    : Math.min(limits.run_usd, limits.day_usd);
}

/** The limit that keeps a step of `task` from starting now, if any. `unbooked` is spend that the index lacks. */
export function limitAgainst(
  index: LedgerIndex,
  task: string,
  { limits, models }: Pick<Config, "limits" | "models">,
  { now, needs, unbooked = 0 }: { now: number; needs: number; unbooked?: number },
): Problem | null {
  const running = Object.entries(index.open).flatMap(
    ([id, { reserved_usd }]) => (id !== task && reserved_usd) || [],
  );
  if (running.length >= limits.parallel) {
    const message = `As many runs are under way as limits.parallel allows (${limits.parallel}).`;
    return {
      code: "parallel_limit",
      message,
      next: "You need do nothing. This task starts when another has ended.",
    };
  }
  const committed = running.reduce((sum, usd) => sum + usd, spentOn(index, now) + unbooked);
  if (committed + needs <= limits.day_usd)
    return dayTokenLimit(unpricedTokensOn(index, now), models.unpriced.day_tokens);
  return {
    code: "day_limit",
    message: `Today's runs have spent or reserved $${committed.toFixed(2)}, and this one may need $${needs.toFixed(2)}. The limit for a day is $${limits.day_usd.toFixed(2)}.`,
    next: "Wait, since it starts by itself once there is room, or raise limits.day_usd.",
  };
}

/** The same facts, but a step that they request reserves its budget, and waits if it is over a limit. */
export function withinLimits(facts: readonly Fact[], id: string, index: LedgerIndex, now: number): Fact[] {
  const request = facts.at(-1);
  if (request?.type !== "step_requested") return [...facts];
  const config = parseConfig(request.pack.config);
  const needs = reservationOf(request.pack, config.limits);
  const unbooked = spendOf(facts.flatMap((fact) => (fact.type === "step_finished" ? fact.calls : []))).usd;
  const problem = needs > 0 ? limitAgainst(index, id, config, { now, needs, unbooked }) : null;
  const reserving = [...facts.slice(0, -1), { ...request, reserved_usd: needs }];
  return problem ? [...reserving, { type: "step_deferred", problem }] : reserving;
}

/** The tasks that wait, longest first. */
export function waitingTasks({ open }: LedgerIndex): string[] {
  return Object.entries(open)
    .filter(([, { waiting }]) => waiting)
    .sort(([, a], [, b]) => a.at.localeCompare(b.at))
    .map(([id]) => id);
}
