import type { Commit } from "./history.ts";
import type { Issue } from "./issue.ts";
import type { Role } from "./roles.ts";
import { LEANINGS, signalsOf, TIES, type Candidate, type Signals, type Tie } from "./signals.ts";

/** Log-odds. docs/measurements.md says how they were fitted. */
const WEIGHTS: Signals = {
  text: 1.9,
  title: 1.3,
  outline: 1.2,
  path: 1.6,
  named: 1.3,
  framed: 0.6,
  discussed: 1.3,
  used: 1,
  history: 0.6,
  folder: 1.4,
  active: 0.7,
  support: -4,
  derived: -6,
};
const SIGNALS = [...TIES, ...LEANINGS];

export interface RankedFile {
  path: string;
  role: Role;
  /** Its share of the likelihood: the scores of all files add up to 1. */
  score: number;
  /** What ties it to the issue, the weightiest first. With none, its place is a guess. */
  ties: Tie[];
}

/** All of `files`, the likeliest to need a change first. */
export function rank(issue: Issue, files: readonly Candidate[], commits: readonly Commit[]): RankedFile[] {
  const weighed = signalsOf(issue, files, commits).map((signals) => {
    const worth = (name: keyof Signals) => WEIGHTS[name] * signals[name];
    return {
      path: signals.file,
      role: signals.role,
      odds: Math.exp(SIGNALS.reduce((sum, name) => sum + worth(name), 0)),
      ties: TIES.filter((tie) => worth(tie) > 0).sort((a, b) => worth(b) - worth(a)),
    };
  });
  const total = weighed.reduce((sum, { odds }) => sum + odds, 0);
  return weighed
    .map(({ odds, ...file }) => ({ ...file, score: odds / total }))
    .sort((a, b) => b.score - a.score);
}
