import type { Plan } from "../../protocol/plan.ts";
import { kindOf } from "../patch/file-kind.ts";

const MOST_FILES = 3;
const MOST_CRITERIA = 4;

/** Any one of these makes a task tier 3. */
const RULES: [why: string, applies: (plan: Plan) => boolean][] = [
  ["its risk is not low", ({ brief }) => brief.risk !== "low"],
  [`it touches more than ${MOST_FILES} files`, ({ files }) => files.length > MOST_FILES],
  [`it has more than ${MOST_CRITERIA} criteria`, ({ brief }) => brief.criteria.length > MOST_CRITERIA],
  ["it deletes a file", ({ files }) => files.some(({ action }) => action === "delete")],
  ["it changes existing tests", (plan) => plan.test_changes.length > 0],
  [
    "it changes dependencies or a manifest",
    (plan) => plan.new_dependencies.length > 0 || plan.files.some(({ path }) => kindOf(path) === "manifest"),
  ],
  [
    "it changes code with no red-to-green proof of its criteria",
    ({ brief }) => brief.type === "refactor" || brief.type === "chore",
  ],
];

/** Tier 2 is small and safe enough that the config may let it go ahead unasked. `why` completes "since …". */
export function tierOf(plan: Plan): { tier: 2 | 3; why: string } {
  const reasons = RULES.filter(([, applies]) => applies(plan)).map(([why]) => why);
  if (reasons.length > 0) return { tier: 3, why: reasons.join(", and ") };
  const why = `it is low risk, has at most ${MOST_FILES} files and ${MOST_CRITERIA} criteria, and removes or loosens nothing`;
  return { tier: 2, why };
}
