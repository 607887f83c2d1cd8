import type { Config } from "../../config/schema.ts";
import { isRed, type Challenge } from "../../protocol/challenge.ts";
import { toPatchData, type PatchData } from "../../protocol/change.ts";
import { allPassed, isFailure } from "../../protocol/gate.ts";
import { hashOf } from "../../protocol/hash.ts";
import type { CodePack, ReworkPack } from "../../protocol/pack.ts";
import { problemOf, type Problem } from "../../protocol/problem.ts";
import type { Attempt, StepResult } from "../../protocol/result.ts";
import type { Repository } from "../../workspace/git/repository.ts";
import type { AppliedPatch } from "../patch/apply.ts";
import { directiveFor } from "../prompts/directive.ts";
import { notReviewed, reviewAgainstPlan, type Review } from "../review/review.ts";
import type { Reviewer } from "../review/reviewer.ts";
import type { Examined } from "./approved-test.ts";
import { objectionIn, unchangedProblem } from "./dispute.ts";
import { withChallenges } from "./join.ts";
import { passedStaticGates, pathsAtFault, reasonToStop } from "./retry-policy.ts";
import type { Pause, Proposal, ScopeRequest, Setback } from "./producer.ts";

interface LoopOptions {
  pack: CodePack | ReworkPack;
  config: Config;
  repo: Repository;
  /** Makes the first patch, or the one that answers the last setback. */
  produce: (setback: Setback | undefined) => Promise<Proposal | ScopeRequest | Pause>;
  /** The runtime's own changes to a patch, before it is judged. */
  finish: (tree: string) => Promise<string>;
  judge: (patch: AppliedPatch) => Promise<Examined>;
  reviewer: Reviewer;
  onProgress: (line: string) => void;
}

/** A proposal and all that was found out about it. */
interface Round {
  proposal: Proposal;
  judgement: Examined;
  attempt: Attempt;
  data: PatchData | null;
  /** Set when this round ends the work, whatever retries are left. */
  problem: Problem | null;
}

/**
 * Has patches produced and judged until one is green or the policy says to stop. It throws only while there
 * is no attempt: after that, a failure ends the work with the last patch that may be published.
 */
export async function attemptUntilGreen(
  options: LoopOptions,
): Promise<Pick<StepResult, "outcome" | "attempts">> {
  const { pack, config, produce, onProgress } = options;
  const rounds: Round[] = [];
  let setback: Setback | undefined;
  const attempts = () => rounds.map(({ attempt }) => attempt);
  const endWith = (last: Round, stop: Problem | null) => {
    const best = last.data ? undefined : bestOf(rounds);
    const { data } = best ?? last;
    const outcome = { kind: "patch" as const, contract_hash: hashOf(pack.contract), data, stop };
    if (!best || !stop) return { outcome, attempts: attempts() };
    // The last attempt is the one that is published, so the kept one stands there again.
    const sequence = pack.sequence + rounds.length;
    const again: Attempt = { ...best.attempt, sequence, decision: "fail", directive: null };
    const message = `Orch keeps the patch of attempt ${best.attempt.sequence + 1}, since the last one breaks a rule that is checked before any code runs. ${stop.message}`;
    return { outcome: { ...outcome, stop: { ...stop, message } }, attempts: [...attempts(), again] };
  };

  try {
    for (;;) {
      const earlier = attempts();
      const label = `Attempt ${pack.sequence + rounds.length + 1}`;
      onProgress(`${label}: writing the patch.`);
      const proposal = await produce(setback);
      if (proposal.kind !== "proposal") return { outcome: proposal, attempts: earlier };

      onProgress(`${label}: running the gates.`);
      const round = await examine(await finished(proposal, options), rounds, options);
      const { attempt } = round;
      rounds.push(round);
      onProgress(`${label}: ${verdictOf(attempt)}`);
      if (attempt.decision === "complete") return endWith(round, null);
      const challenges = redOf(attempt);
      // A reviewer who has found a fault thinks little of the patch, and the coder must still hear of it.
      const measured = challenges.length > 0 ? { ...attempt, scorecard: null, confidence: null } : attempt;
      const stop = round.problem ?? reasonToStop(measured, earlier, config);
      if (stop) return endWith(round, stop);

      const directive = directiveFor(attempt);
      round.attempt = { ...attempt, decision: "revise", directive };
      setback = { proposal: round.proposal, directive, paths: pathsAtFault(attempt), challenges };
    }
  } catch (error) {
    const last = rounds.at(-1);
    if (!last) throw error;
    last.attempt = { ...last.attempt, decision: "fail", directive: null };
    return endWith(last, problemOf(error));
  }
}

async function finished(proposal: Proposal, { pack, repo, finish }: LoopOptions): Promise<Proposal> {
  if ("error" in proposal.patch) return proposal;
  // The gates judge from the base, so they cannot see that a rework left its starting point as it was.
  const start = await repo.treeOf(pack.kind === "rework" && !pack.catch_up ? pack.head : pack.base);
  const isDisputed = (pack.challenges ?? []).some(isRed);
  if (proposal.patch.tree === start && !isDisputed)
    return { ...proposal, patch: { error: "The edits change nothing." } };
  return { ...proposal, patch: { tree: await finish(proposal.patch.tree) } };
}

async function examine(proposal: Proposal, earlier: readonly Round[], options: LoopOptions): Promise<Round> {
  const { pack, config, judge, reviewer } = options;
  const sequence = pack.sequence + earlier.length;
  // Judging it again would only let a flaky test or a changeable reviewer wave it through.
  const same = earlier.findLast((round) => identityOf(round.proposal) === identityOf(proposal));
  const objectionTo = (challenge: Challenge) => objectionIn(proposal.source, challenge, same !== undefined);
  const isDisputed = same && redOf(same.attempt).some((one) => !one.ruling && objectionTo(one));
  if (same && !isDisputed) {
    const attempt: Attempt = { ...same.attempt, sequence, decision: "fail", directive: null };
    return { ...same, proposal, attempt, problem: unchangedProblem(attempt, proposal.source) };
  }

  const tree = "tree" in proposal.patch ? proposal.patch.tree : null;
  const judgement = same?.judgement ?? (await judge(proposal.patch));
  const roundOf = (judged: string | null, examined: Examined, { problem, ...review }: Review): Round => {
    const gates = [...examined.gates, ...review.gates];
    const attempt: Attempt = {
      revision: pack.revision,
      sequence,
      tree: judged,
      tests: examined.tests,
      ...(examined.reproduced && { reproduced: examined.reproduced }),
      ...review,
      gates,
      decision: allPassed(gates) ? "complete" : "fail",
      directive: null,
    };
    const data = judged && passedStaticGates(attempt) ? toPatchData(judged, examined.changes) : null;
    return { proposal, judgement, attempt, data, problem };
  };
  if (!tree || !allPassed(judgement.gates))
    return roundOf(tree, judgement, notReviewed("blocked", "An earlier gate did not pass."));

  const opinion = await reviewer.review(tree, judgement, objectionTo);
  const review = reviewAgainstPlan(opinion, reviewer.challenges, judgement, { ...pack, config });
  const joined = allPassed(review.gates) && (await withChallenges(tree, reviewer.challenges, options));
  if (!joined) return roundOf(tree, judgement, review);
  // The source is as it was reviewed, and what is published must be what the gates ran.
  const larger = await options.finish(joined.tree);
  const again = larger === tree ? judgement : await judge({ tree: larger });
  if (!allPassed(again.gates)) return roundOf(tree, judgement, review);
  return roundOf(larger, again, { ...review, challenges: joined.challenges });
}

function redOf({ challenges = [] }: Attempt): Challenge[] {
  return challenges.filter(isRed);
}

/** Of the patches that may be published, the one that fails the fewest gates, and then the fewest tests. */
function bestOf(rounds: readonly Round[]): Round | undefined {
  const gatesFailed = ({ attempt }: Round) => attempt.gates.filter(isFailure).length;
  const testsFailed = ({ attempt }: Round) => attempt.tests?.newly_failing.length ?? 0;
  return rounds
    .filter(({ data }) => data)
    .toSorted((a, b) => gatesFailed(b) - gatesFailed(a) || testsFailed(b) - testsFailed(a))
    .at(-1);
}

function identityOf({ patch, source }: Proposal): string {
  return "tree" in patch ? patch.tree : source.trim();
}

function verdictOf({ gates }: Attempt): string {
  const failed = gates.filter(({ status }) => status === "fail").map(({ name }) => name);
  if (failed.length > 0) return `failed ${failed.join(", ")}.`;
  return allPassed(gates) ? "passed the gates." : "a gate could not run.";
}
